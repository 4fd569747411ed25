// A durable, versioned map of bytes. This is all that the layers above see of storage.
//
// Nothing is overwritten: a commit adds records under the next version, and a read names the version that
// it wants to see. After
//
//     version 1: a = x        version 2: a = y, b = z        version 3: a deleted
//
// a read of `a` up to 1 finds x, up to 2 finds y, and up to 3 finds the deletion.
//
// A commit is readable as soon as commit() returns, so that the next can build on it, but only versions up
// to durable() may be shown to a client. From the memtable it is appended to the log, and later applied to
// the version store.
//
// One thread at a time may commit(). Everything else is thread-safe. Every call may throw Failure.
#pragma once

#include <absl/functional/function_ref.h>

#include <filesystem>
#include <functional>
#include <memory>
#include <span>

#include "storage/format/data_folder.hpp"
#include "storage/format/lineage.hpp"
#include "storage/memtable/memtable.hpp"
#include "storage/memtable/row_cache.hpp"
#include "storage/versions/flusher.hpp"
#include "storage/versions/version_store.hpp"
#include "storage/wal/log_writer.hpp"

namespace strata::storage {

struct StoreOptions {
  std::filesystem::path folder;
  std::size_t memory = 0;
  // Otherwise a commit counts as durable once the operating system has it.
  bool sync_each_group = true;
  // A table whose keys are written once and read in ranges, and would only push others out of the cache.
  std::optional<std::uint8_t> uncached_table;
  // The file system, for tests that break it. Null for the real one.
  rocksdb::Env* env = nullptr;
  // By default, the local log.
  std::function<std::unique_ptr<Log>(const std::filesystem::path&)> open_log;
  // Told the end of the log after each append, once durable() has moved up to it.
  std::function<void(Position)> on_appended;
  // Tests make these small, to reach with a few bytes what otherwise takes megabytes.
  LogSizes log_sizes;
  std::size_t min_ingest_bytes = RocksMemory().min_ingest_bytes;
};

struct StoreStats {
  LogStats log;
  CacheStats cache;
  std::uint64_t memtable_bytes = 0;
  std::uint64_t disk_bytes = 0;
};

class Store {
 public:
  // On a disk that is full or read-only it serves reads, and has a write_failure() until that passes.
  explicit Store(const StoreOptions& options);

  // The newest commit. Only for the thread that commits.
  Stamp last_commit() const { return last_commit_; }
  // Its version, for any thread.
  TxnId newest() const { return newest_; }
  // Whether the folder is a backup, or was restored from one, and has had no commit since. The next commit's
  // version then jumps: see may_follow(). Only for the thread that commits.
  bool is_fresh_copy() const { return copied_upto_ != 0 && copied_upto_ == last_commit_.version; }
  TxnId next_version(Time timestamp) const;
  // Stamps the records, at least one and of distinct keys, with the next version, and takes them.
  TxnId commit(std::span<RecordRef> records, Time timestamp);
  // In place of commit(), where another appends to the log: takes the records of its next entry.
  void follow(std::span<RecordRef> records);
  // Whether the version store has fallen so far behind that writers should wait_for_room() first.
  bool congested() const { return memtable_.bytes() > memtable_limit_; }
  void wait_for_room();
  // Whether a commit of this size takes so much of the memtable that a few would congest it for everyone.
  bool is_bulky(std::size_t bytes) const { return bytes > memtable_limit_ / 8; }

  TxnId durable() const { return log_writer_.durable(); }
  // Calls `then`, perhaps on another thread, once `version` is durable or log_failure() is set.
  void when_settled(TxnId version, std::function<void()> then);
  void try_logging_here() { log_writer_.try_logging_here(); }
  // Throws the log_failure() if that is how it ends.
  void wait_until_durable(TxnId version);
  // Why versions above durable() are not being logged. After a full disk they still will be, once there is
  // room; after a failed sync, only a restart tells whether they were.
  std::optional<Failure> log_failure() const { return log_writer_.stall().get(); }
  // Why commits are refused for now.
  std::optional<Failure> write_failure() const {
    return flusher_.fault() ? flusher_.fault().get() : log_writer_.refusal().get();
  }

  // The newest commit that the version store holds, and whose erasures have therefore been carried out.
  TxnId flushed() const { return cache_.flushed(); }
  void wait_until_flushed(TxnId version);
  std::optional<Failure> flush_failure() const { return flusher_.fault().get(); }
  // Goes up whenever erasures have been carried out.
  std::uint64_t erasing_batches() const { return version_store_.erasing_batches(); }
  // How far into the log the version store would be after a crash.
  Progress saved_progress() const { return version_store_.saved_progress(); }

  // The key's newest record up to place.version, which may be a deletion or a gap; null if it has none.
  // `lineage` must be that of the place's branch.
  // `before_seek` is called if the row cache cannot answer, and may throw.
  RecordRef get(
      const Place& place, Lineage lineage = {}, absl::FunctionRef<void()> before_seek = [] {}) const;
  // Makes a get() or a commit of these keys, if it comes soon, wait less for memory.
  void warm(Space space, std::span<const std::string_view> keys) const { cache_.warm(space, keys); }
  // As get(), without a lineage, and leaving the cache as it is. It may return a record that was inherited.
  RecordRef peek(const Place& place) const;
  // The key's records from place.version down.
  void versions(const Place& place, const RecordVisitor& visit, Lineage lineage = {}) const;
  // The first of the keys that were written in a space after one commit, up to another.
  ChangePage changes(Space space, TxnId after, TxnId upto) const;
  // The last commit, up to `upto`, that wrote in a space; 0 if there is none.
  TxnId last_change(Space space, TxnId upto) const;

  // `version` must not be above newest(). 0 for version 0; for one that was jumped over, the next commit's.
  Time timestamp_of(TxnId version) const;
  // The last commit at or before this time; 0 if there is none.
  TxnId version_at(Time time) const;
  // Those of flushed records that are due by this time, from a position on; "" is the first.
  std::vector<Expiry> expiries(std::string_view from, Time due, std::size_t max_count) const {
    return version_store_.expiries(from, due, max_count);
  }

  std::uint64_t version_store_bytes() const { return version_store_.bytes(); }
  std::uint64_t branch_bytes(std::uint64_t branch) const { return version_store_.bytes_of(branch); }
  // Writes the version store's buffer out. Reads step over each erased row for as long as it is there.
  void save() { version_store_.save(); }
  // Gives the space of erased rows back. Slow, until stop_compacting().
  void compact() { version_store_.compact(); }
  void stop_compacting() { version_store_.stop_compacting(); }

  // Makes a data folder in an empty one, with every commit that is durable now. Writers go on meanwhile.
  TxnId copy_to(const std::filesystem::path& folder);
  // Puts the files of the version store alone in an empty folder on the same disk, as links where it can.
  void link_versions_to(const std::filesystem::path& folder);

  StoreStats stats() const;

 private:
  friend class Cursor;

  bool is_cached(Space space) const { return space.table != uncached_table_; }
  void add(std::span<RecordRef> records);
  void take_logged(std::span<RecordRef> records);
  RecordRef load_head(const Place& place, Lineage lineage) const;
  RecordRef inherited(const Place& place, Lineage lineage) const;
  bool own_versions(const Place& place, const RecordVisitor& visit) const;

  const std::optional<std::uint8_t> uncached_table_;
  DataFolder folder_;
  std::unique_ptr<Log> log_;
  VersionStore version_store_;
  const std::size_t memtable_limit_;
  const Replayed recovered_;
  const TxnId copied_upto_ = version_store_.copied_upto();
  Stamp last_commit_;
  std::atomic<TxnId> newest_;
  MemTable memtable_;
  mutable RowCache cache_;
  Flusher flusher_;
  LogWriter log_writer_;
};

}  // namespace strata::storage
