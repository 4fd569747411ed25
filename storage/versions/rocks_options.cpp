#include "storage/versions/rocks_options.hpp"

#include <rocksdb/cache.h>
#include <rocksdb/db.h>
#include <rocksdb/filter_policy.h>
#include <rocksdb/slice_transform.h>
#include <rocksdb/table.h>
#include <rocksdb/utilities/table_properties_collectors.h>

#include "storage/base/cooperative_yield.hpp"
#include "storage/base/rocks.hpp"

namespace strata::storage {
namespace {

constexpr int kFilesInPromptMerge = 4;
constexpr int kFilesInDeferredMerge = 24;
static_assert(kFilesInDeferredMerge < WriteThrottle::kSlowAbove);

// Lets Bloom filters answer "has this key any version here?".
class KeyWithoutVersion final : public rocksdb::SliceTransform {
 public:
  const char* Name() const override { return "strata.KeyWithoutVersion"; }
  rocksdb::Slice Transform(const rocksdb::Slice& row) const override {
    return rows::without_version(view_of(row));
  }
  bool InDomain(const rocksdb::Slice& row) const override {
    return row.size() > rows::kVersionSize && row[0] == rows::kRecordTag;
  }
};

class Listener final : public rocksdb::EventListener {
 public:
  // RocksDB's own recovery from a full disk waits for far more room than is needed, and bars any other.
  void OnErrorRecoveryBegin(rocksdb::BackgroundErrorReason /*reason*/, rocksdb::Status /*error*/,
                            bool* auto_recovery) override {
    *auto_recovery = false;
  }
};

// RocksDB's own logger aborts the process once a write to its file has failed. Every failure that matters
// also comes back as a status.
class NoInfoLog final : public rocksdb::Logger {
 public:
  NoInfoLog() : Logger(rocksdb::InfoLogLevel::HEADER_LEVEL) {}
  using Logger::Logv;
  void Logv(const char* /*format*/, va_list /*arguments*/) override {}
};

// It collects nothing, but is called for each row of every file that is written.
class YieldingCollector final : public rocksdb::TablePropertiesCollector {
 public:
  struct Factory final : rocksdb::TablePropertiesCollectorFactory {
    const char* Name() const override { return "strata.GiveWay"; }
    TablePropertiesCollector* CreateTablePropertiesCollector(Context /*context*/) override {
      return new YieldingCollector;
    }
  };

  const char* Name() const override { return "strata.GiveWay"; }
  rocksdb::Status AddUserKey(const rocksdb::Slice& /*key*/, const rocksdb::Slice& /*value*/,
                             rocksdb::EntryType /*type*/, rocksdb::SequenceNumber /*sequence*/,
                             std::uint64_t /*file_size*/) override {
    yielder_.step();
    return {};
  }
  rocksdb::Status Finish(rocksdb::UserCollectedProperties* /*properties*/) override { return {}; }
  rocksdb::UserCollectedProperties GetReadableProperties() const override { return {}; }

 private:
  CooperativeYield yielder_{256};
};

rocksdb::TableFactory* table_factory(RocksMemory memory) {
  rocksdb::BlockBasedTableOptions table;
  table.block_cache = rocksdb::NewLRUCache(memory.block_cache, /*num_shard_bits=*/2);
  table.filter_policy.reset(rocksdb::NewBloomFilterPolicy(10));
  table.whole_key_filtering = false;
  table.cache_index_and_filter_blocks = true;
  table.pin_l0_filter_and_index_blocks_in_cache = true;
  table.block_size = 8U << 10U;
  table.checksum = rocksdb::kXXH3;
  return rocksdb::NewBlockBasedTableFactory(table);
}

void shape_compaction(rocksdb::Options& options) {
  options.target_file_size_base = 32U << 20U;
  options.level_compaction_dynamic_level_bytes = true;
  options.level0_file_num_compaction_trigger = kFilesInPromptMerge;
  // RocksDB's own slowing holds each write back by its size, and a whole batch would wait for seconds.
  options.level0_slowdown_writes_trigger = WriteThrottle::kStopAt;
  options.level0_stop_writes_trigger = WriteThrottle::kStopAt;
  options.compression = rocksdb::kLZ4Compression;
  options.table_properties_collector_factories.push_back(std::make_shared<YieldingCollector::Factory>());
  // A long run of erased rows slows every seek into it, so its file is compacted early.
  options.table_properties_collector_factories.push_back(rocksdb::NewCompactOnDeletionCollectorFactory(
      /*sliding_window_size=*/4096, /*deletion_trigger=*/4000));
}

}  // namespace

rocksdb::Options rocks_options(RocksMemory memory, rocksdb::Env& env) {
  rocksdb::Options options;
  options.env = &env;
  options.table_factory.reset(table_factory(memory));
  options.prefix_extractor = std::make_shared<KeyWithoutVersion>();
  options.write_buffer_size = memory.write_buffer;
  options.listeners.push_back(std::make_shared<Listener>());
  shape_compaction(options);
  // There is one writer, so RocksDB's machinery for many only costs time.
  options.allow_concurrent_memtable_write = false;
  options.enable_write_thread_adaptive_yield = false;
  options.info_log = std::make_shared<NoInfoLog>();
  options.max_manifest_file_size = 1U << 20U;
  options.manifest_preallocation_size = 64U << 10U;
  options.stats_dump_period_sec = 0;
  options.stats_persist_period_sec = 0;
  options.max_file_opening_threads = 1;
  options.max_open_files = 512;
  return options;
}

void set_merging(rocksdb::DB& db, Merging merging) {
  const int files = merging == Merging::Prompt ? kFilesInPromptMerge : kFilesInDeferredMerge;
  check(db.SetOptions({{"level0_file_num_compaction_trigger", std::to_string(files)}}));
}

}  // namespace strata::storage
