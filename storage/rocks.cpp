#include "storage/rocks.hpp"

#include "storage/failure.hpp"

namespace strata::storage {

void check(const rocksdb::Status& status) {
  if (status.ok()) return;
  const auto kind = status.IsNoSpace()      ? Failure::Kind::DiskFull
                    : status.IsCorruption() ? Failure::Kind::Corruption
                                            : Failure::Kind::Io;
  throw Failure(kind, status.ToString());
}

std::unique_ptr<rocksdb::DB> open_rocksdb(rocksdb::Options options, const std::filesystem::path& folder) {
  options.create_if_missing = true;
  // Each database has one writer, so RocksDB's machinery for many only costs time.
  options.allow_concurrent_memtable_write = false;
  options.enable_write_thread_adaptive_yield = false;
  options.info_log_level = rocksdb::InfoLogLevel::WARN_LEVEL;
  options.keep_log_file_num = 2;
  options.max_log_file_size = 1U << 20U;
  options.max_manifest_file_size = 1U << 20U;
  options.manifest_preallocation_size = 64U << 10U;
  options.stats_dump_period_sec = 0;
  options.stats_persist_period_sec = 0;
  options.max_file_opening_threads = 1;
  options.max_open_files = 512;
  rocksdb::DB* opened = nullptr;
  check(rocksdb::DB::Open(options, folder.string(), &opened));
  return std::unique_ptr<rocksdb::DB>(opened);
}

}  // namespace strata::storage
