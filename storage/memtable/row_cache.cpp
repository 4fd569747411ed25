#include "storage/memtable/row_cache.hpp"

#include <absl/container/flat_hash_set.h>
#include <absl/container/inlined_vector.h>
#include <absl/hash/hash.h>

#include <algorithm>

#include "base/assert.hpp"
#include "base/mutex.hpp"

namespace strata::storage {

// Many, so that evicting from one holds its lock for microseconds.
constexpr unsigned kShardBits = 8;
constexpr std::size_t kShards = 1U << kShardBits;

// A key that has only been written, once, counts as this much older, so a bulk load leaves hot keys alone.
constexpr std::uint32_t kProbation = 1U << 30U;

struct Slot {
  mutable RecordRef head;
  // Kept, so that a table grows without a look at its records.
  std::uint32_t hash = 0;
  // It wraps, so only differences count.
  mutable std::uint32_t last_used = 0;
};

// A key with its hash, which picks both the shard and the slot.
struct Probe {
  Probe(Space in, std::string_view name)
      : space(in),
        key(name),
        hash(absl::HashOf(in.branch << 8U | in.table, absl::string_view(name.data(), name.size()))) {}
  explicit Probe(const Record& record) : Probe(record.space(), record.key()) {}

  Space space;
  std::string_view key;
  std::size_t hash;
};

// Matches any slot with the hash, and so never waits for a record.
struct HashOnly {
  std::uint32_t hash;
};

// Matches the first slot that may have the hash, and so does not even wait for that.
struct FirstCandidate {
  std::uint32_t hash;
};

struct SlotHash {
  using is_transparent = void;
  std::size_t operator()(const Probe& probe) const { return static_cast<std::uint32_t>(probe.hash); }
  std::size_t operator()(const Slot& slot) const { return slot.hash; }
  std::size_t operator()(HashOnly partial) const { return partial.hash; }
  std::size_t operator()(FirstCandidate wanted) const { return wanted.hash; }
};

struct SameKey {
  using is_transparent = void;
  bool operator()(const Slot& slot, const Probe& probe) const {
    if (slot.hash != static_cast<std::uint32_t>(probe.hash)) return false;
    slot.head->prefetch();
    return slot.head->space() == probe.space && slot.head->key() == probe.key;
  }
  bool operator()(const Slot& slot, HashOnly partial) const { return slot.hash == partial.hash; }
  bool operator()(const Slot& /*slot*/, FirstCandidate /*wanted*/) const { return true; }
  bool operator()(const Slot& a, const Slot& b) const { return (*this)(a, Probe(*b.head)); }
};

namespace {

// Tables are half empty at worst, and the allocator rounds up.
std::size_t cost_of(const Record& record) { return record.footprint() * 9 / 8 + 2 * sizeof(Slot); }

}  // namespace

struct alignas(64) RowCache::Shard {
  Mutex mutex;
  absl::flat_hash_set<Slot, SlotHash, SameKey> slots ABSL_GUARDED_BY(mutex);
  std::uint32_t uses ABSL_GUARDED_BY(mutex) = 0;
  std::uint64_t hits ABSL_GUARDED_BY(mutex) = 0;
  std::uint64_t misses ABSL_GUARDED_BY(mutex) = 0;

  const Slot& slot_for(const Probe& probe, const RecordRef& if_new) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex) {
    const Slot& slot = *slots.lazy_emplace(probe, [&](const auto& construct) {
      construct(Slot{if_new, static_cast<std::uint32_t>(probe.hash)});
    });
    slot.last_used = ++uses;
    return slot;
  }
};

RowCache::RowCache(std::size_t budget, TxnId flushed)
    : budget_(budget), shards_(kShards), flushed_(flushed) {}

RowCache::~RowCache() = default;

RowCache::Shard& RowCache::shard_of(std::size_t hash) { return shards_[hash >> (64 - kShardBits)]; }

RowCache::Lookup RowCache::find(const Place& place) {
  const Probe probe(place.space, place.key);
  Shard& shard = shard_of(probe.hash);
  const MutexLock lock(shard.mutex);
  const auto slot = shard.slots.find(probe);
  ++(slot == shard.slots.end() ? shard.misses : shard.hits);
  if (slot == shard.slots.end()) return {};
  slot->last_used = ++shard.uses;
  const Record* record = slot->head.get();
  if (record->version() <= place.version) return {true, slot->head};
  const TxnId flushed = flushed_;
  if (place.version <= flushed) return {true, {}};
  while (record && record->version() > place.version) {
    record = record->older_.version > flushed ? record->older_.record : nullptr;
  }
  return {true, RecordRef(record)};
}

// A lock makes the processor finish each prefetch's page walk, so addresses are gathered first and fetched
// together. What is at one may be gone by then, which does a prefetch no harm.
void RowCache::warm(Space space, std::span<const std::string_view> keys) {
  absl::InlinedVector<std::size_t, 64> hashes;
  absl::InlinedVector<const void*, 64> addresses;
  for (const std::string_view key : keys) {
    const std::size_t hash = hashes.emplace_back(Probe(space, key).hash);
    Shard& shard = shard_of(hash);
    const MutexLock lock(shard.mutex);
    const auto slot = shard.slots.find(FirstCandidate{static_cast<std::uint32_t>(hash)});
    if (slot != shard.slots.end()) addresses.push_back(&*slot);
  }
  for (const void* slot : addresses) __builtin_prefetch(slot);
  addresses.clear();
  for (const std::size_t hash : hashes) {
    Shard& shard = shard_of(hash);
    const MutexLock lock(shard.mutex);
    const auto slot = shard.slots.find(HashOnly{static_cast<std::uint32_t>(hash)});
    if (slot != shard.slots.end()) addresses.push_back(slot->head.get());
  }
  for (const void* record : addresses) Record::prefetch_at(record);
}

void RowCache::put(const RecordRef& record) {
  STRATA_ASSERT(record->version() > flushed_);
  const Probe probe(*record);
  Shard& shard = shard_of(probe.hash);
  RecordRef replaced;
  {
    const MutexLock lock(shard.mutex);
    const Slot& slot = shard.slot_for(probe, record);
    if (slot.head.get() != record.get()) {
      replaced = std::exchange(slot.head, record);
      STRATA_ASSERT(replaced->version() < record->version());
      record->older_ = {replaced.get(), replaced->version()};
    } else {
      slot.last_used -= kProbation;
    }
  }
  bytes_ += cost_of(*record) - (replaced ? cost_of(*replaced) : 0);
}

void RowCache::fill(const RecordRef& record, TxnId flushed_before) {
  STRATA_ASSERT(record->version() <= flushed_before);
  const Probe probe(*record);
  Shard& shard = shard_of(probe.hash);
  {
    const MutexLock lock(shard.mutex);
    // Otherwise a newer version could have been written, flushed and evicted since the read.
    if (flushed_ != flushed_before) return;
    if (shard.slot_for(probe, record).head.get() != record.get()) return;
    bytes_ += cost_of(*record);
  }
  evict_some();
}

void RowCache::set_flushed(TxnId version) {
  STRATA_ASSERT(version >= flushed_);
  flushed_ = version;
  // Waits out every reader that began with the old value.
  for (Shard& shard : shards_) const MutexLock lock(shard.mutex);
  evict_some();
}

CacheStats RowCache::stats() {
  CacheStats total{bytes_};
  for (Shard& shard : shards_) {
    const MutexLock lock(shard.mutex);
    total.hits += shard.hits;
    total.misses += shard.misses;
  }
  return total;
}

void RowCache::evict_some() {
  std::vector<std::uint32_t> ages;
  std::vector<RecordRef> evicted;
  for (std::size_t visited = 0; visited < kShards && bytes_ > budget_; ++visited) {
    ages.clear();
    evicted.clear();
    Shard& shard = shards_[next_to_evict_++ % kShards];
    const MutexLock lock(shard.mutex);
    for (const Slot& slot : shard.slots) ages.push_back(shard.uses - slot.last_used);
    if (ages.empty()) continue;
    const auto oldest_quarter = ages.begin() + static_cast<std::ptrdiff_t>(ages.size() / 4);
    std::ranges::nth_element(ages, oldest_quarter, std::greater());
    const TxnId flushed = flushed_;
    absl::erase_if(shard.slots, [&](const Slot& slot) ABSL_EXCLUSIVE_LOCKS_REQUIRED(shard.mutex) {
      if (shard.uses - slot.last_used < *oldest_quarter || slot.head->version() > flushed) return false;
      bytes_ -= cost_of(*slot.head);
      evicted.push_back(slot.head);
      return true;
    });
  }
}

}  // namespace strata::storage
