#include "storage/index_files.hpp"

#include <absl/cleanup/cleanup.h>
#include <rocksdb/cache.h>
#include <rocksdb/db.h>
#include <rocksdb/file_system.h>
#include <rocksdb/filter_policy.h>
#include <rocksdb/slice_transform.h>
#include <rocksdb/sst_file_writer.h>
#include <rocksdb/table.h>
#include <rocksdb/utilities/table_properties_collectors.h>

#include <thread>

#include "storage/courtesy.hpp"
#include "storage/rocks.hpp"

namespace strata::storage {
namespace {

// RocksDB leaves a file of this name alone.
constexpr const char* kIncomingFile = "/incoming";

constexpr int kFilesInPromptMerge = 4;
constexpr int kFilesInDeferredMerge = 24;
static_assert(kFilesInDeferredMerge < Pace::kSlowAbove);

thread_local bool is_ingesting = false;

// Hands a file to the disk a piece at a time, so that a sync of the log never queues behind much of it.
class PacedFile final : public rocksdb::FSWritableFileOwnerWrapper {
 public:
  using FSWritableFileOwnerWrapper::Append;
  using FSWritableFileOwnerWrapper::FSWritableFileOwnerWrapper;

  rocksdb::IOStatus Append(const rocksdb::Slice& data, const rocksdb::IOOptions& options,
                           rocksdb::IODebugContext* debug) override {
    for (std::string_view rest = view_of(data); !rest.empty();) {
      const std::string_view piece = rest.substr(0, kPiece - written_ % kPiece);
      rocksdb::IOStatus status = target()->Append(piece, options, debug);
      written_ += piece.size();
      rest.remove_prefix(piece.size());
      if (status.ok() && written_ % kPiece == 0)
        status = target()->RangeSync(written_ - kPiece, kPiece, options, debug);
      if (!status.ok()) return status;
    }
    return {};
  }

 private:
  static constexpr std::uint64_t kPiece = 256U << 10U;
  std::uint64_t written_ = 0;
};

class IndexFileSystem final : public rocksdb::FileSystemWrapper {
 public:
  using FileSystemWrapper::FileSystemWrapper;
  const char* Name() const override { return "strata.IndexFileSystem"; }

  rocksdb::IOStatus NewWritableFile(const std::string& path, const rocksdb::FileOptions& options,
                                    std::unique_ptr<rocksdb::FSWritableFile>* file,
                                    rocksdb::IODebugContext* debug) override {
    rocksdb::FileOptions paced = options;
    // RangeSync then waits for the piece before.
    paced.strict_bytes_per_sync = true;
    rocksdb::IOStatus status = target()->NewWritableFile(path, paced, file, debug);
    if (status.ok()) *file = std::make_unique<PacedFile>(std::move(*file));
    return status;
  }

  // When the sync of its manifest fails, RocksDB deletes the file that it was ingesting, though the manifest
  // may name it, and then never opens again. Left alone, the file goes once a sound manifest does without it.
  rocksdb::IOStatus DeleteFile(const std::string& path, const rocksdb::IOOptions& options,
                               rocksdb::IODebugContext* debug) override {
    if (is_ingesting && path.ends_with(".sst")) return {};
    return target()->DeleteFile(path, options, debug);
  }
};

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

// It collects nothing, but is called for each row of every file that is written.
class GiveWay final : public rocksdb::TablePropertiesCollector {
 public:
  struct Factory final : rocksdb::TablePropertiesCollectorFactory {
    const char* Name() const override { return "strata.GiveWay"; }
    TablePropertiesCollector* CreateTablePropertiesCollector(Context /*context*/) override {
      return new GiveWay;
    }
  };

  const char* Name() const override { return "strata.GiveWay"; }
  rocksdb::Status AddUserKey(const rocksdb::Slice& /*key*/, const rocksdb::Slice& /*value*/,
                             rocksdb::EntryType /*type*/, rocksdb::SequenceNumber /*sequence*/,
                             std::uint64_t /*file_size*/) override {
    courtesy_.step();
    return {};
  }
  rocksdb::Status Finish(rocksdb::UserCollectedProperties* /*properties*/) override { return {}; }
  rocksdb::UserCollectedProperties GetReadableProperties() const override { return {}; }

 private:
  Courtesy courtesy_{256};
};

rocksdb::TableFactory* table_factory(IndexMemory memory) {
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
  options.level0_slowdown_writes_trigger = Pace::kStopAt;
  options.level0_stop_writes_trigger = Pace::kStopAt;
  options.compression = rocksdb::kLZ4Compression;
  options.table_properties_collector_factories.push_back(std::make_shared<GiveWay::Factory>());
  // A long run of erased rows slows every seek into it, so its file is compacted early.
  options.table_properties_collector_factories.push_back(rocksdb::NewCompactOnDeletionCollectorFactory(
      /*sliding_window_size=*/4096, /*deletion_trigger=*/4000));
}

std::uint64_t property(rocksdb::DB& db, const std::string& name) {
  std::uint64_t value = 0;
  db.GetIntProperty(name, &value);
  return value;
}

void copy_file(rocksdb::Env& env, const rocksdb::LiveFileStorageInfo& file, const std::string& target) {
  std::unique_ptr<rocksdb::WritableFile> out;
  check(env.NewWritableFile(target, &out, {}));
  check(out->Append(file.replacement_contents));
  if (file.replacement_contents.empty()) {
    std::unique_ptr<rocksdb::SequentialFile> in;
    check(env.NewSequentialFile(file.directory + '/' + file.relative_filename, &in, {}));
    std::string buffer(1U << 20U, '\0');
    for (std::uint64_t left = file.size; left > 0;) {
      rocksdb::Slice piece;
      check(in->Read(std::min<std::uint64_t>(left, buffer.size()), &piece, buffer.data()));
      if (piece.empty()) throw Failure(Failure::Kind::Corruption, file.relative_filename + " is cut short");
      check(out->Append(piece));
      left -= piece.size();
    }
  }
  check(out->Sync());
  check(out->Close());
}

}  // namespace

std::unique_ptr<rocksdb::Env> index_env(rocksdb::Env* base) {
  return rocksdb::NewCompositeEnv(
      std::make_shared<IndexFileSystem>((base ? base : rocksdb::Env::Default())->GetFileSystem()));
}

std::unique_ptr<rocksdb::DB> open_index_files(const std::filesystem::path& folder, IndexMemory memory,
                                              rocksdb::Env* env) {
  rocksdb::Options options;
  if (env) options.env = env;
  options.create_if_missing = true;
  options.table_factory.reset(table_factory(memory));
  options.prefix_extractor = std::make_shared<KeyWithoutVersion>();
  options.write_buffer_size = memory.write_buffer;
  options.listeners.push_back(std::make_shared<Listener>());
  shape_compaction(options);
  // There is one writer, so RocksDB's machinery for many only costs time.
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
  check(rocksdb::DB::Open(options, folder, &opened));
  // A crash may have left it.
  options.env->DeleteFile(folder.string() + kIncomingFile).PermitUncheckedError();
  return std::unique_ptr<rocksdb::DB>(opened);
}

void set_merging(rocksdb::DB& db, Merging merging) {
  const int files = merging == Merging::Prompt ? kFilesInPromptMerge : kFilesInDeferredMerge;
  check(db.SetOptions({{"level0_file_num_compaction_trigger", std::to_string(files)}}));
}

int unmerged_files(rocksdb::DB& db) {
  std::string count = "0";
  db.GetProperty(rocksdb::DB::Properties::kNumFilesAtLevelPrefix + "0", &count);
  return std::stoi(count);
}

bool is_behind(rocksdb::DB& db) {
  return property(db, rocksdb::DB::Properties::kIsWriteStopped) != 0 ||
         property(db, rocksdb::DB::Properties::kActualDelayedWriteRate) != 0;
}

void write_to_buffer(rocksdb::DB& db, rocksdb::WriteBatch& batch) {
  rocksdb::WriteOptions options;
  options.disableWAL = true;
  const auto failures = [&] { return property(db, rocksdb::DB::Properties::kBackgroundErrors); };
  const std::uint64_t before = failures();
  rocksdb::Status status = db.Write(options, &batch);
  // RocksDB never forgets a compaction that lacked room, and gives that error wherever it would have waited.
  while (status.IsIncomplete() && failures() == before) {
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
    status = db.Write(options, &batch);
  }
  check(status);
}

void ingest(rocksdb::DB& db, const IndexBatch& rows) {
  const std::string path = db.GetName() + kIncomingFile;
  // One that is left over may be a second name of a file that is in use, which must not be written over.
  if (!db.GetEnv()->FileExists(path).IsNotFound()) check(db.GetEnv()->DeleteFile(path));
  is_ingesting = true;
  const absl::Cleanup finish = [&] {
    is_ingesting = false;
    db.GetEnv()->DeleteFile(path).PermitUncheckedError();
  };
  const rocksdb::Options options = db.GetOptions();
  rocksdb::SstFileWriter file(rocksdb::EnvOptions(options), options, nullptr,
                              /*invalidate_page_cache=*/false);
  check(file.Open(path));
  rows.visit([&](std::string_view key, std::string_view value) { check(file.Put(key, value)); });
  check(file.Finish());
  // Every batch has the row of progress, so this file overlaps the write buffer, which RocksDB then flushes.
  rocksdb::IngestExternalFileOptions how;
  how.move_files = true;
  how.write_global_seqno = false;
  check(db.IngestExternalFile({path}, how));
}

void copy_index_files(rocksdb::DB& db, const std::filesystem::path& folder, Tables tables) {
  check(db.DisableFileDeletions());
  const absl::Cleanup enable = [&] { db.EnableFileDeletions(/*force=*/false).PermitUncheckedError(); };
  std::vector<rocksdb::LiveFileStorageInfo> files;
  check(db.GetLiveFilesStorageInfo({}, &files));
  for (const rocksdb::LiveFileStorageInfo& file : files) {
    const std::string target = folder / file.relative_filename;
    const bool is_linked = tables == Tables::Linked && file.file_type == rocksdb::kTableFile &&
                           db.GetEnv()->LinkFile(file.directory + '/' + file.relative_filename, target).ok();
    if (!is_linked && file.file_type != rocksdb::kWalFile) copy_file(*db.GetEnv(), file, target);
  }
}

}  // namespace strata::storage
