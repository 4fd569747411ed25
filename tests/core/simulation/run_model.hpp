// What the contract says a run holds, kept in the plainest way: nothing is ever removed, and a fork is a
// copy. The deletions that follow an expiry come when they please, so they are not here; is_expiry() knows
// them.
#pragma once

#include <algorithm>
#include <limits>
#include <map>
#include <memory>
#include <vector>

#include "core/options.hpp"
#include "core/primitive.hpp"
#include "core/stream_query.hpp"
#include "tests/core/fixture.hpp"

namespace strata::test {

inline constexpr Timestamp kNever = std::numeric_limits<Timestamp>::max();
inline constexpr TxnId kLatest = std::numeric_limits<TxnId>::max();

inline bool is_stream(const Subject& subject) {
  return subject.primitive == Primitive::Event || subject.primitive == Primitive::Trace;
}

// A commit, and the time at which expiry is judged.
struct Point {
  TxnId version = 0;
  Timestamp time = 0;
};

// A version of a key, or an entry of a stream.
struct Entry {
  Subject subject;
  // Nothing for a deletion.
  std::optional<std::int64_t> value;
  Timestamp expires = kNever;
  Sequence parent = 0;
  Point written;
  // Its TxnId, Counter or Sequence.
  std::uint64_t number = 0;
  // Whether a trim has ever been entitled to it.
  bool may_be_gone = false;
};

// Oldest first. A fork shares those that it inherits.
using Entries = std::vector<std::shared_ptr<Entry>>;

struct RunModel {
  struct StreamTrim {
    Subject stream;
    TxnId version = 0;
    Sequence first = 1;
  };

  std::string name;
  Point created;
  bool closed = false;
  bool deleted = false;
  std::map<Subject, Entries> entries;
  std::vector<StreamTrim> stream_trims;
  // The commit that made each.
  std::map<std::string, TxnId> collections;

  Retention retention;
  bool has_had_retention = false;
  // No trim of this run was entitled to anything that a read at this commit or later needs.
  TxnId whole_from = 0;

  RunModel* parent = nullptr;
  TxnId forked_at = 0;
  TxnId merge_base = 0;
  // The Sequence that each of its traces has in the parent.
  std::map<Sequence, Sequence> traces_in_parent;

  // Those up to a commit.
  Entries of(const Subject& subject, TxnId upto = kLatest) const {
    const auto found = entries.find(subject);
    Entries visible = found == entries.end() ? Entries() : found->second;
    std::erase_if(visible, [&](const auto& entry) { return entry->written.version > upto; });
    return visible;
  }

  // Null if the key is missing.
  const Entry* live(const Subject& key, Point at) const {
    const Entries visible = of(key, at.version);
    const Entry* last = visible.empty() ? nullptr : visible.back().get();
    return last && last->value && last->expires > at.time ? last : nullptr;
  }

  Sequence first_of(const Subject& stream, TxnId at) const {
    Sequence first = 1;
    for (const StreamTrim& trim : stream_trims) {
      if (trim.stream == stream && trim.version <= at) first = trim.first;
    }
    return first;
  }

  // Whether a deletion at this time is that of a value which had expired.
  bool is_expiry(const Subject& key, Timestamp time) const {
    Timestamp expires = kNever;
    for (const auto& entry : of(key)) {
      if (entry->written.time <= time) expires = entry->expires;
    }
    return expires <= time;
  }

  bool owns(const Entry& entry) const { return entry.written.version > created.version; }

  bool must_be_whole(TxnId at) const {
    if (!parent) return at >= whole_from;
    // A stream's trim also hides the entries that the fork has inherited.
    if (at < forked_at) return parent->must_be_whole(at) && (stream_trims.empty() || whole_from == 0);
    return at >= whole_from || at <= created.version || at == merge_base;
  }

  bool feed_must_be_whole(TxnId after) const {
    return after >= whole_from && (!parent || after >= forked_at || parent->feed_must_be_whole(after));
  }

  RunModel fork(std::string fork_name, TxnId at, Point made) {
    RunModel copy{.name = std::move(fork_name), .created = made, .stream_trims = stream_trims};
    copy.parent = this;
    copy.forked_at = at;
    copy.merge_base = made.version;
    for (const auto& [subject, all] : entries) copy.entries[subject] = of(subject, at);
    std::erase_if(copy.stream_trims, [&](const StreamTrim& trim) { return trim.version > at; });
    copy.collections = collections;
    std::erase_if(copy.collections, [&](const auto& collection) { return collection.second > at; });
    for (const auto& trace : copy.of({Primitive::Trace}))
      copy.traces_in_parent[trace->number] = trace->number;
    return copy;
  }
};

}  // namespace strata::test
