// Reads of every kind, each put to the database by ask() and to the model by answer().
#pragma once

#include <fmt/core.h>

#include "core/documents.hpp"
#include "core/events.hpp"
#include "core/kv.hpp"
#include "core/state.hpp"
#include "core/traces.hpp"
#include "core/vectors.hpp"
#include "tests/core/simulation/run_model.hpp"

namespace strata::test {

// Results are compared as text, so that a failure can be read.
using Lines = std::vector<std::string>;

struct Query {
  // Get and List are for keys, Tree is for traces, Length and Streams for events, and Range for both.
  enum class Kind : std::uint8_t { Get, List, Range, Length, Streams, Tree };
  Kind kind = Kind::Get;
  Subject subject;
  // Its start is also the root of a tree, and its limit the size of a list's pages.
  RangeQuery range;
};

inline std::string text_of(const Subject& subject) {
  return fmt::format("{}:{}:{}", name_of(subject.primitive), subject.key, subject.collection.value_or(""));
}

inline std::string text_of(const Query& query) {
  return fmt::format("query {} of {}, {}..{}, limit {}, reverse {}", static_cast<int>(query.kind),
                     text_of(query.subject), query.range.start.value_or(0), query.range.end.value_or(0),
                     query.range.limit.value_or(0), query.range.reverse);
}

// Every value that the model writes is a number, in whatever wrapping its primitive needs.
inline std::int64_t number_in(const Value& value) {
  for (const char* wrapping : {"n", "payload", "metadata"}) {
    if (const Value* inner = value.find(wrapping)) return number_in(*inner);
  }
  return value.as<std::int64_t>();
}

inline std::string line_of(const Entry& entry) {
  return fmt::format("{}={} #{} @{}", text_of(entry.subject), entry.value.value_or(-1), entry.number,
                     entry.written.time);
}

inline std::string line_of(const Subject& subject, const Versioned& found) {
  return line_of({.subject = subject,
                  .value = found.value ? std::optional(number_in(found.value->value())) : std::nullopt,
                  .written = {.time = found.timestamp},
                  .number = found.version.value});
}

inline std::optional<Versioned> get(Transaction& txn, const Subject& key) {
  if (key.collection) return vectors::get(txn, *key.collection, key.key);
  if (key.primitive == Primitive::Json) return documents::get(txn, key.key);
  return key.primitive == Primitive::Kv ? kv::get(txn, key.key) : state::get(txn, key.key);
}

inline std::vector<Versioned> history(Transaction& txn, const Subject& key) {
  if (key.collection) return vectors::history(txn, *key.collection, key.key, {});
  if (key.primitive == Primitive::Json) return documents::history(txn, key.key, {});
  return key.primitive == Primitive::Kv ? kv::history(txn, key.key, {}) : state::history(txn, key.key, {});
}

inline Page<Listed> list(Transaction& txn, const Subject& like, const PageQuery& page) {
  if (like.collection) return vectors::list(txn, *like.collection, page, true);
  if (like.primitive == Primitive::Json) return documents::list(txn, page, true);
  return like.primitive == Primitive::Kv ? kv::list(txn, page, true) : state::list(txn, page, true);
}

inline Lines ask(Transaction& txn, const Query& query) {
  const Subject& subject = query.subject;
  Lines lines;
  switch (query.kind) {
    case Query::Kind::Get:
      if (const auto found = get(txn, subject)) lines.push_back(line_of(subject, *found));
      break;
    case Query::Kind::List:
      for (std::optional<std::string> after;;) {
        const Page<Listed> page = list(txn, subject, {.after = after, .limit = query.range.limit});
        for (const Listed& item : page.items)
          lines.push_back(line_of({subject.primitive, item.key, subject.collection}, item.entry));
        after = page.next;
        if (!after) break;
      }
      break;
    case Query::Kind::Range:
      for (const Versioned& found : subject.key.empty() ? traces::range(txn, query.range)
                                                        : events::range(txn, subject.key, query.range)) {
        lines.push_back(line_of(subject, found));
      }
      break;
    case Query::Kind::Length: return {std::to_string(events::length(txn, subject.key))};
    case Query::Kind::Streams:
      for (const events::StreamInfo& info : events::streams(txn, {}).items)
        lines.push_back(fmt::format("{} {}..{}", info.stream, info.first, info.last));
      break;
    case Query::Kind::Tree:
      if (!traces::get(txn, query.range.start.value_or(1))) break;
      for (const traces::Node& node : traces::tree(txn, query.range.start.value_or(1)))
        lines.push_back(fmt::format("{} under {}", line_of(subject, node.trace), node.parent.value_or(0)));
  }
  return lines;
}

inline void add_tree(const Entries& traces, const Entry& root, Lines& lines) {
  lines.push_back(fmt::format("{} under {}", line_of(root), root.parent));
  for (const auto& trace : traces) {
    if (trace->parent == root.number) add_tree(traces, *trace, lines);
  }
}

inline Lines range_in(const Entries& stream, Sequence first, const RangeQuery& range) {
  Lines lines;
  for (const auto& entry : stream) {
    if (entry->number >= range.start.value_or(first) && entry->number <= range.end.value_or(kLatest))
      lines.push_back(line_of(*entry));
  }
  if (range.reverse) std::ranges::reverse(lines);
  lines.resize(std::min(std::ssize(lines), range.limit.value_or(std::ssize(lines))));
  return lines;
}

// Nothing where it names a Sequence that had been trimmed by then.
inline std::optional<Lines> answer(const RunModel& run, const Query& query, Point at) {
  const Subject& subject = query.subject;
  const Entries entries = run.of(subject, at.version);
  const Sequence first = run.first_of(subject, at.version);
  if (query.range.start.value_or(first) < first) return std::nullopt;
  Lines lines;
  switch (query.kind) {
    case Query::Kind::Get:
      if (const Entry* entry = run.live(subject, at)) lines.push_back(line_of(*entry));
      break;
    case Query::Kind::List:
      for (const auto& [key, all] : run.entries) {
        if (key.primitive == subject.primitive && key.collection == subject.collection && run.live(key, at))
          lines.push_back(line_of(*run.live(key, at)));
      }
      break;
    case Query::Kind::Range: return range_in(entries, first, query.range);
    case Query::Kind::Length: return Lines{std::to_string(entries.size() + 1 - first)};
    case Query::Kind::Streams:
      for (const auto& [stream, all] : run.entries) {
        const Sequence last = run.of(stream, at.version).size();
        if (stream.primitive == Primitive::Event && last > 0)
          lines.push_back(fmt::format("{} {}..{}", stream.key, run.first_of(stream, at.version), last));
      }
      break;
    case Query::Kind::Tree:
      if (const Sequence root = query.range.start.value_or(1); root <= entries.size())
        add_tree(entries, *entries[root - 1], lines);
  }
  return lines;
}

}  // namespace strata::test
