#include "core/txn/read_set.hpp"

#include "core/model/error.hpp"

namespace strata {
namespace {

[[noreturn]] void throw_conflict(storage::TxnId by) {
  throw Error(reason::conflict, "another commit changed something that this transaction read; run it again",
              {{"changed_at", by}});
}

}  // namespace

bool ReadSet::InSpace::in_a_range(std::string_view key) const {
  const auto later = ranges.upper_bound(key);
  if (later == ranges.begin()) return false;
  const auto& end = std::prev(later)->second;
  return !end || key < *end;
}

void ReadSet::add(storage::Space space, std::string_view key) {
  if (spaces_[space].keys.emplace(key).second) footprint_ += footprint_of(key.size());
}

void ReadSet::add(storage::Space space, storage::KeyRange range) {
  if (!range.contains(range.from)) return;
  InSpace& read = spaces_[space];
  auto at = read.ranges.upper_bound(range.from);
  if (read.in_a_range(range.from)) range.from = (--at)->first;
  for (; at != read.ranges.end() && (at->first == range.from || range.contains(at->first));
       at = read.ranges.erase(at)) {
    footprint_ -= footprint_of(at->first.size() + (at->second ? at->second->size() : 0));
    if (range.to && (!at->second || *at->second > *range.to)) range.to = at->second;
  }
  footprint_ += footprint_of(range.from.size() + (range.to ? range.to->size() : 0));
  read.ranges.emplace(std::move(range.from), std::move(range.to));
}

void ReadSet::check_ranges(const storage::Store& store, storage::TxnId upto) {
  for (const auto& [space, read] : spaces_) {
    for (storage::TxnId checked = ranges_checked_; !read.ranges.empty() && checked < upto;) {
      const storage::ChangePage page = store.changes(space, checked, upto);
      for (const storage::Change& change : page.changes) {
        if (read.in_a_range(change.key)) throw_conflict(change.version);
      }
      checked = page.through;
    }
  }
  ranges_checked_ = std::max(ranges_checked_, upto);
}

void ReadSet::check_expiries(storage::Time now) const {
  if (first_expiry_ <= now)
    throw Error(reason::conflict, "a key that this transaction read has expired; run it again");
}

void ReadSet::check_keys(const storage::Store& store, storage::TxnId upto) const {
  for (const auto& [space, read] : spaces_) {
    for (const std::string& key : read.keys) {
      const storage::RecordRef newest = store.peek({space, key, upto});
      if (newest && newest->version() > snapshot_) throw_conflict(newest->version());
    }
  }
}

}  // namespace strata
