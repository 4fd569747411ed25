// What the contract says a diff shows and a merge writes.
#pragma once

#include "core/forks.hpp"
#include "tests/core/simulation/queries.hpp"

namespace strata::test {

inline bool same_value(const Entry* a, const Entry* b) { return a && b ? a->value == b->value : a == b; }

inline bool same_value_and_expiry(const Entry* a, const Entry* b) {
  return same_value(a, b) && (!a || a->expires == b->expires);
}

inline std::string line_of(const Subject& subject, std::int64_t before, std::int64_t after) {
  return fmt::format("{} {} -> {}", text_of(subject), before, after);
}

inline std::string line_of(const forks::Difference& difference) {
  const auto number = [](const forks::Side& side) -> std::int64_t {
    if (const auto* datum = std::get_if<Datum>(&side)) {
      const Value value = datum->value();
      return value.find("dim") ? value.find("dim")->as<std::int64_t>() : number_in(value);
    }
    return std::holds_alternative<Sequence>(side) ? static_cast<std::int64_t>(std::get<Sequence>(side)) : -1;
  };
  return line_of(difference.subject, number(difference.before), number(difference.after));
}

inline Lines diff_of(const RunModel& fork, Timestamp now) {
  const auto number = [](const Entry* entry) { return entry ? entry->value.value_or(-1) : -1; };
  std::map<Subject, std::string> found;
  for (const auto& [name, made] : fork.collections) {
    const Subject collection{Primitive::Vector, "", name};
    const bool is_empty = std::ranges::none_of(fork.entries, [&](const auto& each) {
      return each.first.collection == collection.collection && fork.live(each.first, {kLatest, now});
    });
    if (made > fork.merge_base && is_empty) found[collection] = line_of(collection, -1, 2);
  }
  for (const auto& [subject, entries] : fork.entries) {
    if (is_stream(subject)) {
      const std::int64_t before = std::ssize(fork.of(subject, fork.merge_base));
      if (before != std::ssize(entries)) found[subject] = line_of(subject, before, std::ssize(entries));
      continue;
    }
    const Entry* before = fork.live(subject, {fork.merge_base, now});
    const Entry* after = fork.live(subject, {kLatest, now});
    if (!same_value_and_expiry(before, after))
      found[subject] = line_of(subject, number(before), number(after));
  }
  Lines lines;
  for (const auto& [subject, line] : found) lines.push_back(line);
  return lines;
}

struct MergePlan {
  std::vector<Entry> writes;
  Array conflicts;
  std::map<Sequence, Sequence> traces_in_parent;

  MergePlan(const RunModel& fork, forks::OnConflict on_conflict, Timestamp now)
      : traces_in_parent(fork.traces_in_parent) {
    for (const auto& [subject, entries] : fork.entries) {
      if (is_stream(subject)) {
        add_stream(fork, subject);
      } else {
        add_key(fork, subject, on_conflict, now);
      }
    }
  }

 private:
  void add_stream(const RunModel& fork, const Subject& stream) {
    Sequence last = fork.parent->of(stream).size();
    for (const auto& entry : fork.of(stream)) {
      if (entry->written.version <= fork.merge_base || entry->number < fork.first_of(stream, kLatest))
        continue;
      writes.push_back({.subject = stream, .value = entry->value, .parent = traces_in_parent[entry->parent]});
      if (stream.primitive == Primitive::Trace) traces_in_parent[entry->number] = ++last;
    }
  }

  void add_key(const RunModel& fork, const Subject& key, forks::OnConflict on_conflict, Timestamp now) {
    const Entry* base = fork.live(key, {fork.merge_base, now});
    const Entry* ours = fork.live(key, {kLatest, now});
    const Entry* theirs = fork.parent->live(key, {kLatest, now});
    if (same_value_and_expiry(ours, base) || same_value_and_expiry(ours, theirs)) return;
    if (!same_value_and_expiry(theirs, base)) {
      if (on_conflict == forks::OnConflict::Parent) return;
      if (on_conflict == forks::OnConflict::Fail && !same_value(ours, theirs))
        conflicts.emplace_back(to_object(key));
    }
    writes.push_back(ours ? Entry{key, ours->value, ours->expires} : Entry{key});
  }
};

}  // namespace strata::test
