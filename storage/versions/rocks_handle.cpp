#include "storage/versions/rocks_handle.hpp"

#include <rocksdb/db.h>

#include <thread>

#include "storage/base/rocks.hpp"
#include "storage/versions/rocks_files.hpp"

namespace strata::storage {

RocksHandle::RocksHandle(std::filesystem::path folder, RocksMemory memory, rocksdb::Env* env,
                         IfUnwritable fallback)
    : folder_(std::move(folder)), memory_(memory), env_(rocks_env(env)) {
  try {
    writable_ = open_rocks_files(folder_, memory_, *env_);
  } catch (const Failure& failure) {
    if (fallback == IfUnwritable::Fail || !is_unwritable(failure) || !has_rocks_files(folder_, *env_)) throw;
    read_only_ = read_rocks_files(folder_, memory_, *env_);
    unwritable_.set(failure);
  }
}

RocksHandle::~RocksHandle() = default;

std::shared_ptr<rocksdb::DB> RocksHandle::reader() const {
  if (!is_writable()) {
    const MutexLock lock(mutex_);
    if (read_only_) return read_only_;
  }
  // It stays open for good, so its readers are spared the cost of being counted.
  return {std::shared_ptr<void>(), writable_.get()};
}

rocksdb::DB& RocksHandle::writer() const {
  if (const std::optional<Failure> failure = unwritable_.get()) throw Failure(*failure);
  return *writable_;
}

void RocksHandle::reopen() {
  // Each open that fails leaves files behind.
  check_room_for_flush(folder_, *env_);
  std::unique_ptr<rocksdb::DB> opened = open_rocks_files(folder_, memory_, *env_);
  // Reads under way may still need files that a compaction replaces.
  check(opened->DisableFileDeletions());
  std::weak_ptr<rocksdb::DB> in_use;
  {
    const MutexLock lock(mutex_);
    writable_ = std::move(opened);
    in_use = std::exchange(read_only_, nullptr);
  }
  while (!in_use.expired()) std::this_thread::sleep_for(std::chrono::milliseconds(1));
  unwritable_.clear();
  check(writable_->EnableFileDeletions(/*force=*/false));
}

}  // namespace strata::storage
