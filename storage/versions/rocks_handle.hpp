// Holds the version store's RocksDB open. Opening it to write takes room, so on a disk that has none it is
// open to read, until reopen() succeeds. One thread reopens; the rest is thread-safe. For this folder's
// source files.
#pragma once

#include <atomic>

#include "base/mutex.hpp"
#include "storage/base/fault.hpp"
#include "storage/versions/version_store.hpp"

namespace strata::storage {

class RocksHandle {
 public:
  RocksHandle(std::filesystem::path folder, RocksMemory memory, rocksdb::Env* env, IfUnwritable fallback);
  ~RocksHandle();

  // To be held for as long as any iterator of it.
  std::shared_ptr<rocksdb::DB> reader() const;
  bool is_writable() const { return !unwritable_; }
  // Throws why it is not writable.
  rocksdb::DB& writer() const;
  // For one that is not writable. Throws if it stays so.
  void reopen();

 private:
  const std::filesystem::path folder_;
  const RocksMemory memory_;
  const std::unique_ptr<rocksdb::Env> env_;
  Fault unwritable_;
  // Set once. It is read with no lock, but only after `unwritable_` or `read_only_` has been seen empty.
  std::unique_ptr<rocksdb::DB> writable_;
  mutable Mutex mutex_;
  std::shared_ptr<rocksdb::DB> read_only_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace strata::storage
