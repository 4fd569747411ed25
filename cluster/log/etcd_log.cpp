#include "cluster/log/etcd_log.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <sstream>
#include <utility>

#include "base/assert.hpp"
#include "storage/base/coding.hpp"
#include "storage/base/random_marker.hpp"

namespace strata::cluster {
namespace {

using storage::Failure;

constexpr std::size_t kSmallestPartBytes = 1024;
// Its key, the end's new revision, and their room in etcd's pages.
constexpr std::uint64_t kBytesBesideAnEntry = 256;
constexpr std::int64_t kKeysInAPage = 16;
// etcd does nothing else while it deletes a range.
constexpr Position kEntriesInATrim = 4096;
// Sorts after the keys of an entry's parts.
constexpr char kLastPart = '~';
constexpr std::size_t kExtentGets = 2;

std::string text_of(EtcdLog::Mark mark) { return fmt::format("{} {}", mark.position, mark.bytes); }

// What an entry's last key holds.
struct LastPart {
  static LastPart from(std::string_view value) {
    storage::Decoder in(value);
    return {in.big_endian(), in.varint(), in.varint(), in.rest()};
  }

  std::string value() const {
    std::string out;
    storage::put_big_endian(out, tag);
    storage::put_varint(out, bytes_before);
    storage::put_varint(out, earlier_parts);
    return out.append(bytes);
  }

  std::uint64_t tag = 0;
  std::uint64_t bytes_before = 0;
  std::uint64_t earlier_parts = 0;
  std::string_view bytes;
};

[[noreturn]] void throw_gone(Position position) {
  throw Failure(Failure::Kind::Corruption, fmt::format("entry {} of the log is not in etcd", position));
}

[[noreturn]] void throw_refused(Position position) {
  throw Failure(Failure::Kind::Unavailable,
                fmt::format("this node is not the writer, or the log does not end at {}", position));
}

}  // namespace

void EtcdLog::create(Txn& txn, const std::string& prefix, Position first) {
  txn.put(start_key(prefix), text_of({first})).put(end_key(prefix), text_of({first}));
}

EtcdLog::Mark EtcdLog::mark_from(const KeyValue& pair) {
  Mark mark;
  if (std::istringstream(pair.value) >> mark.position >> mark.bytes) return mark;
  throw_lost();
}

void EtcdLog::throw_lost() {
  throw Failure(Failure::Kind::Unavailable, "etcd has lost this shard's log, or the shard was forgotten");
}

EtcdLog::EtcdLog(Etcd& etcd, std::string prefix, std::function<void(Txn&)> fence)
    : etcd_(etcd), prefix_(std::move(prefix)), fence_(std::move(fence)) {
  founded_ = get_with_extent([](Txn& /*txn*/) {}).first_of(1).created;
}

std::string EtcdLog::key_of(Position position) const {
  return fmt::format("{}entries/{:016x}/", prefix_, position);
}

std::string EtcdLog::last_key_of(Position position) const { return key_of(position) + kLastPart; }

std::string EtcdLog::part_key_of(Position position, std::uint64_t tag, std::size_t part) const {
  return fmt::format("{}{:016x}/{}", key_of(position), tag, part);
}

Txn EtcdLog::conditions_of(const Attempt& attempt) const {
  Txn txn;
  STRATA_ASSERT(attempt.at.position <= end());
  fence_(txn.if_value(end_key(prefix_), text_of(attempt.at)));
  return txn;
}

void EtcdLog::append(Position position, std::string_view entry, bool /*sync*/) {
  if (!unsettled_ || unsettled_->at.position != position) {
    const Mark end = extent().end;
    if (position != end.position) throw_refused(position);
    unsettled_ = {end, {storage::random_marker()}};
  }
  for (;;) {
    try {
      return put_entry(Attempt(*unsettled_), entry);
    } catch (const EtcdFailure& failure) {
      if (!failure.cause().is_too_large() || part_bytes_ <= kSmallestPartBytes) throw;
      part_bytes_ /= 2;
      unsettled_->tags.push_back(storage::random_marker());
    }
  }
}

void EtcdLog::put_entry(const Attempt& attempt, std::string_view entry) {
  const Position position = attempt.at.position;
  STRATA_ASSERT(!attempt.tags.empty());
  STRATA_ASSERT(part_bytes_ >= kSmallestPartBytes);
  const Mark next{position + 1, attempt.at.bytes + entry.size() + kBytesBesideAnEntry};
  LastPart last{attempt.tags.back(), attempt.at.bytes, 0, entry};
  for (; last.bytes.size() > part_bytes_; last.bytes.remove_prefix(part_bytes_)) {
    const std::string key = part_key_of(position, last.tag, last.earlier_parts++);
    // A condition that has failed never holds again, so the last transaction will tell why.
    if (!etcd_.run(conditions_of(attempt).put(key, last.bytes.substr(0, part_bytes_))).held) {
      last.bytes = {};
      break;
    }
  }
  const TxnResult outcome = etcd_.run(conditions_of(attempt)
                                          .put(last_key_of(position), last.value())
                                          .put(end_key(prefix_), text_of(next))
                                          .otherwise()
                                          .get(last_key_of(position)));
  unsettled_.reset();
  // It may be an earlier try of this same append that has moved the end.
  if (!outcome.held && (outcome.found.at(0).empty() ||
                        std::ranges::count(attempt.tags, LastPart::from(outcome.first_of(0).value).tag) == 0))
    throw_refused(position);
  note({.end = next});
  STRATA_ASSERT(end() > position);
}

void EtcdLog::add_puts_of_an_append(Txn& txn) const {
  txn.put(last_key_of(end()), "").put(end_key(prefix_), "");
}

void EtcdLog::read(Position from, const std::function<void(std::string_view)>& visit) const {
  Parts parts;
  std::optional<Position> until;
  for (std::string next_key = key_of(from); !until || from < *until;) {
    TxnResult page =
        get_with_extent([&](Txn& txn) { txn.get(next_key, key_of(from + kKeysInAPage), kKeysInAPage); });
    if (!until) until = mark_from(page.first_of(1)).position;
    std::vector<KeyValue>& pairs = page.found.at(kExtentGets);
    if (from < mark_from(page.first_of(0)).position || from > *until || (from < *until && pairs.empty()))
      throw_gone(from);
    for (KeyValue& pair : pairs) {
      next_key = pair.key + '\0';
      if (pair.key.back() != kLastPart) {
        parts[pair.key] = std::move(pair.value);
        continue;
      }
      if (pair.key != last_key_of(from)) throw_gone(from);
      // Any other parts are of an append that never landed.
      visit(whole_entry(from, pair.value, std::exchange(parts, {})));
      ++from;
    }
  }
}

std::string EtcdLog::whole_entry(Position position, std::string_view last_value, Parts parts) const {
  const LastPart last = LastPart::from(last_value);
  std::string whole;
  for (std::size_t part = 0; part < last.earlier_parts; ++part) {
    const auto found = parts.extract(part_key_of(position, last.tag, part));
    if (!found) throw_gone(position);
    whole += found.mapped();
  }
  whole += last.bytes;
  return whole;
}

void EtcdLog::trim(Position before) {
  for (Mark start = extent().start; start.position < std::min(before, end()); start = extent().start) {
    const Mark next = mark_at(std::min(before, start.position + kEntriesInATrim));
    const TxnResult outcome = etcd_.run(Txn()
                                            .if_value(start_key(prefix_), text_of(start))
                                            .put(start_key(prefix_), text_of(next))
                                            .erase(key_of(start.position), key_of(next.position)));
    if (outcome.held) note({.start = next});
  }
}

void EtcdLog::reclaim() {
  etcd_.compact(get_with_extent([](Txn& /*txn*/) {}).revision);
}

EtcdLog::Mark EtcdLog::mark_at(Position position) const {
  const TxnResult seen = get_with_extent([&](Txn& txn) { txn.get(last_key_of(position)); });
  if (const KeyValue& entry = seen.first_of(kExtentGets); !entry.key.empty())
    return {position, LastPart::from(entry.value).bytes_before};
  const Mark end = mark_from(seen.first_of(1));
  return position >= end.position ? end : mark_from(seen.first_of(0));
}

TxnResult EtcdLog::get_with_extent(const std::function<void(Txn&)>& add_gets) const {
  Txn txn;
  add_gets(txn.get(start_key(prefix_)).get(end_key(prefix_)));
  TxnResult outcome = etcd_.run(txn);
  if (founded_ != 0 && outcome.first_of(1).created != founded_) throw_lost();
  note({mark_from(outcome.first_of(0)), mark_from(outcome.first_of(1))});
  return outcome;
}

EtcdLog::Extent EtcdLog::extent() const {
  const MutexLock lock(mutex_);
  return extent_;
}

void EtcdLog::note(const Extent& seen) const {
  const MutexLock lock(mutex_);
  extent_ = {std::ranges::max(extent_.start, seen.start, {}, &Mark::position),
             std::ranges::max(extent_.end, seen.end, {}, &Mark::position)};
}

}  // namespace strata::cluster
