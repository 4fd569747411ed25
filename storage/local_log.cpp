// The log of one machine: a RocksDB of its own, so that no sync ever queues behind a batch of index rows.
#include <rocksdb/table.h>

#include <atomic>
#include <mutex>

#include "storage/coding.hpp"
#include "storage/log.hpp"
#include "storage/rocks.hpp"

namespace strata::storage {
namespace {

// Holds the first position that was not trimmed. It sorts before every entry.
constexpr std::string_view kBeginKey = "begin";
constexpr char kEntryTag = 'e';

std::string entry_key(Position position) {
  std::string key(1, kEntryTag);
  put_big_endian(key, position);
  return key;
}

rocksdb::Options log_options() {
  rocksdb::Options options;
  // The default would drop, without a word, every commit behind a damaged one.
  options.wal_recovery_mode = rocksdb::WALRecoveryMode::kTolerateCorruptedTailRecords;
  options.write_buffer_size = 16U << 20U;
  options.compression = rocksdb::kNoCompression;
  rocksdb::BlockBasedTableOptions table;
  table.no_block_cache = true;
  options.table_factory.reset(rocksdb::NewBlockBasedTableFactory(table));
  return options;
}

class LocalLog final : public Log {
 public:
  explicit LocalLog(const std::filesystem::path& folder) : db_(open_rocksdb(log_options(), folder)) {
    std::string stored;
    const rocksdb::Status status = db_->Get({}, kBeginKey, &stored);
    if (!status.IsNotFound()) {
      check(status);
      begin_ = Decoder(stored).varint();
    }
    const std::unique_ptr<rocksdb::Iterator> rows(db_->NewIterator({}));
    rows->SeekToLast();
    check(rows->status());
    const bool has_entries = rows->Valid() && rows->key()[0] == kEntryTag;
    end_ = has_entries ? Decoder(view_of(rows->key()).substr(1)).big_endian() + 1 : begin_;
  }

  Position end() const override { return end_; }

  void append(Position position, std::string_view entry, bool sync) override {
    if (position != end_) {
      throw Failure(Failure::Kind::Unavailable, "the log does not end at " + std::to_string(position));
    }
    rocksdb::WriteOptions options;
    options.sync = sync;
    check(db_->Put(options, entry_key(position), entry));
    end_ = position + 1;
  }

  void sync() override { check(db_->SyncWAL()); }

  void read(Position from, const std::function<void(std::string_view)>& visit) const override {
    const Position until = end_;
    const std::unique_ptr<rocksdb::Iterator> rows(db_->NewIterator({}));
    for (rows->Seek(entry_key(from)); rows->Valid() && rows->key() == entry_key(from); rows->Next(), ++from) {
      visit(view_of(rows->value()));
    }
    check(rows->status());
    if (from < until) {
      throw Failure(Failure::Kind::Corruption, "entry " + std::to_string(from) + " of the log is missing");
    }
  }

  void trim(Position before) override {
    const std::scoped_lock lock(trim_mutex_);
    if (before <= begin_) return;
    std::string stored;
    put_varint(stored, before);
    rocksdb::WriteBatch batch;
    check(batch.DeleteRange(entry_key(begin_), entry_key(before)));
    check(batch.Put(kBeginKey, stored));
    check(db_->Write({}, &batch));
    begin_ = before;
  }

  void reclaim() override { check(db_->CompactRange({}, nullptr, nullptr)); }

 private:
  std::unique_ptr<rocksdb::DB> db_;
  std::mutex trim_mutex_;
  Position begin_ = 0;
  std::atomic<Position> end_ = 0;
};

}  // namespace

std::unique_ptr<Log> open_local_log(const std::filesystem::path& folder) {
  return std::make_unique<LocalLog>(folder);
}

}  // namespace strata::storage
