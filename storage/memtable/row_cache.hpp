// The newest version of recently used keys, so that a hot read is one hash look-up. Thread-safe.
//
// A version that the version store does not hold yet is always here: as the head, which is not evicted until
// then, or linked behind it. The memtable keeps those alive, so a link is followed only while its target is
// newer than flushed(). A key that is not here therefore has all its versions in the version store.
#pragma once

#include <atomic>
#include <memory>
#include <vector>

#include "storage/format/record.hpp"

namespace strata::storage {

struct CacheStats {
  std::uint64_t bytes = 0;
  std::uint64_t hits = 0;
  std::uint64_t misses = 0;
};

class RowCache {
 public:
  struct Lookup {
    // Whether the key's newest version is cached.
    bool cached = false;
    // Null if the version asked for is older than those in memory.
    RecordRef record;
  };

  RowCache(std::size_t budget, TxnId flushed);
  ~RowCache();

  Lookup find(const Place& place);
  // Starts fetching these keys' records into the processor's cache, all at once.
  void warm(Space space, std::span<const std::string_view> keys);
  // Takes a new commit's record. One thread at a time, in the order of versions.
  void put(const RecordRef& record);
  // Offers a key's newest version, read from the version store after flushed() returned `flushed_before`.
  void fill(const RecordRef& record, TxnId flushed_before);

  TxnId flushed() const { return flushed_; }
  // Once this returns, no link to a version up to `version` is followed, and the memtable may free it.
  void set_flushed(TxnId version);

  CacheStats stats();

 private:
  struct Shard;

  Shard& shard_of(std::size_t hash);
  void evict_some();

  const std::size_t budget_;
  std::vector<Shard> shards_;
  std::atomic<TxnId> flushed_;
  std::atomic<std::size_t> bytes_ = 0;
  std::atomic<std::size_t> next_to_evict_ = 0;
};

}  // namespace strata::storage
