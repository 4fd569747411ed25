#include "storage/memtable/memtable.hpp"

#include <absl/container/btree_set.h>

#include <algorithm>
#include <map>

#include "base/assert.hpp"
#include "storage/base/cooperative_yield.hpp"

namespace strata::storage {

struct ByPlace {
  using is_transparent = void;
  bool operator()(const Record* a, const Record* b) const { return Place::of(*a) < Place::of(*b); }
  bool operator()(const Record* a, const Place& b) const { return Place::of(*a) < b; }
  bool operator()(const Place& a, const Record* b) const { return a < Place::of(*b); }
};

namespace {

auto first_after(auto& records, TxnId version) {
  return std::ranges::upper_bound(records, version, {}, [](const auto& record) { return record->version(); });
}

}  // namespace

struct MemTable::Views {
  explicit Views(TxnId version) : released(version), listed(version) {}

  struct InSpace {
    std::vector<const Record*> by_version;
    // Of the first by_key.size() of them.
    absl::btree_set<const Record*, ByPlace> by_key;
  };

  InSpace& of(const MemTable& memtable, Space space) {
    for (const Record* record : memtable.between(listed, kNewest)) {
      spaces[record->space()].by_version.push_back(record);
      listed = record->version();
    }
    const auto found = spaces.find(space);
    return found == spaces.end() ? nothing : found->second;
  }

  const auto& by_key(const MemTable& memtable, Space space) {
    InSpace& view = of(memtable, space);
    view.by_key.insert(view.by_version.begin() + std::ssize(view.by_key), view.by_version.end());
    return view.by_key;
  }

  TxnId released;
  TxnId listed;
  std::map<Space, InSpace> spaces;
  InSpace nothing;
};

MemTable::MemTable(TxnId flushed) : views_(std::make_unique<Views>(flushed)) {}

MemTable::~MemTable() = default;

void MemTable::append(std::span<RecordRef> records) {
  std::size_t added = 0;
  const MutexLock lock(mutex_);
  STRATA_ASSERT(!records.empty());
  STRATA_ASSERT(records_.empty() || records_.back()->version() < records.front()->version());
  for (RecordRef& record : records) {
    added += record->footprint();
    records_.push_back(std::move(record));
  }
  bytes_ += added;
}

std::vector<const Record*> MemTable::between(TxnId after, TxnId upto) const {
  const MutexLock lock(mutex_);
  const auto first = first_after(records_, after);
  STRATA_ASSERT(first <= first_after(records_, upto));
  std::vector<const Record*> found(first_after(records_, upto) - first);
  std::transform(first, first + std::ssize(found), found.begin(), std::mem_fn(&RecordRef::get));
  return found;
}

void MemTable::release(TxnId upto) {
  // Declared first, so that they are freed with no lock held.
  std::deque<RecordRef> released;
  auto views = std::make_unique<Views>(upto);
  {
    const MutexLock views_lock(views_mutex_);
    const MutexLock lock(mutex_);
    STRATA_ASSERT(upto >= views_->released);
    views_.swap(views);
    released.swap(records_);
    const auto kept = first_after(released, upto);
    records_.assign(std::make_move_iterator(kept), std::make_move_iterator(released.end()));
    released.erase(kept, released.end());
  }
  std::size_t freed = 0;
  CooperativeYield yielder(1024);
  for (std::size_t i = 0; i < released.size(); ++i) {
    if (i + Record::kPrefetchAhead < released.size())
      __builtin_prefetch(released[i + Record::kPrefetchAhead].get(), 1);
    yielder.step();
    freed += std::exchange(released[i], {})->footprint();
  }
  STRATA_ASSERT(freed <= bytes_);
  bytes_ -= freed;
}

std::vector<RecordRef> MemTable::first_in(Space space, const KeyRange& range, TxnId upto) const {
  const MutexLock lock(views_mutex_);
  const auto& sorted = views_->by_key(*this, space);
  std::vector<RecordRef> found;
  auto at = sorted.lower_bound(Place{space, range.from});
  while (at != sorted.end() && range.contains((*at)->key()) && found.size() < kPage) {
    const Record* record = *at;
    if (record->version() > upto) {
      at = sorted.lower_bound(Place{space, record->key(), upto});
      continue;
    }
    found.emplace_back(record);
    if (++at != sorted.end() && (*at)->key() == record->key()) {
      at = sorted.lower_bound(Place{space, record->key(), 0});
    }
  }
  return found;
}

std::vector<RecordRef> MemTable::versions(const Place& place) const {
  const MutexLock lock(views_mutex_);
  const auto& sorted = views_->by_key(*this, place.space);
  std::vector<RecordRef> found;
  for (auto at = sorted.lower_bound(place);
       at != sorted.end() && (*at)->key() == place.key && found.size() < kPage; ++at) {
    found.emplace_back(*at);
  }
  return found;
}

std::optional<ChangePage> MemTable::changes(Space space, TxnId after, TxnId upto) const {
  const MutexLock lock(views_mutex_);
  if (after < views_->released) return std::nullopt;
  const auto& records = views_->of(*this, space).by_version;
  ChangePage page{{}, upto};
  for (auto at = first_after(records, after); at != records.end() && (*at)->version() <= upto; ++at) {
    if (page.changes.size() >= kPage && (*at)->version() != page.changes.back().version) {
      page.through = page.changes.back().version;
      break;
    }
    page.changes.push_back({(*at)->version(), std::string((*at)->key())});
  }
  return page;
}

TxnId MemTable::last_change(Space space, TxnId upto) const {
  const MutexLock lock(views_mutex_);
  const auto& records = views_->of(*this, space).by_version;
  const auto later = first_after(records, upto);
  return later == records.begin() ? 0 : (*std::prev(later))->version();
}

Stamp MemTable::stamp_from(TxnId version) const {
  const MutexLock lock(mutex_);
  const auto found = first_after(records_, version - 1);
  return found == records_.end() ? Stamp() : (*found)->stamp();
}

TxnId MemTable::version_at(Time time) const {
  const MutexLock lock(mutex_);
  const auto later = std::ranges::upper_bound(records_, time, {},
                                              [](const RecordRef& record) { return record->timestamp(); });
  return later == records_.begin() ? 0 : (*std::prev(later))->version();
}

}  // namespace strata::storage
