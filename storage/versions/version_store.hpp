// Every version of every key, sorted, in a RocksDB with no write-ahead log: after a crash the commit log
// is replayed from progress(). One thread applies; any thread reads. Every call may throw Failure.
#pragma once

#include <atomic>
#include <chrono>
#include <filesystem>
#include <functional>
#include <memory>
#include <optional>
#include <span>

#include "storage/base/write_throttle.hpp"
#include "storage/format/rows.hpp"

namespace rocksdb {
class DB;
class Env;
}  // namespace rocksdb

namespace strata::storage {

// Returns whether to go on.
using RecordVisitor = std::function<bool(const RecordRef&)>;

struct RocksMemory {
  std::size_t block_cache = 0;
  std::size_t write_buffer = 0;
  // A batch of this size goes past the write buffer.
  std::size_t min_ingest_bytes = 4U << 20U;
};

// What to do about a disk that is full or read-only when the version store is opened.
enum class IfUnwritable : std::uint8_t { Fail, OpenToRead };

class RocksHandle;

class VersionStore {
 public:
  // The newest version, up to some commit, of each key in a range. The version store must outlive it.
  class Cursor {
   public:
    Cursor(const VersionStore& version_store, Space space, const KeyRange& range, TxnId upto);
    ~Cursor();
    // Null at the end.
    RecordRef next();

   private:
    class Rows;
    friend class VersionStore;
    std::unique_ptr<Rows> rows_;
    TxnId upto_;
    std::string returned_;
  };

  VersionStore(const std::filesystem::path& folder, RocksMemory memory, rocksdb::Env* env,
               IfUnwritable fallback = IfUnwritable::Fail);
  ~VersionStore();

  // Throws if it was opened to read, until resume() succeeds.
  void check_writable() const;
  // Adds whole commits, oldest first, and the progress that they amount to, all at once.
  void apply(std::span<const Record* const> records, const Progress& progress);
  // Goes up whenever apply() has erased rows.
  std::uint64_t erasing_batches() const { return erasing_batches_; }
  // While large batches come, their files are left to gather before they are merged.
  bool defers_merging() const { return last_file_.has_value(); }
  void stop_deferring_if_idle(std::chrono::steady_clock::time_point now);
  // As of the last apply() or save().
  const WriteThrottle& throttle() const { return throttle_; }
  Progress progress() const;
  // The progress that a crash would leave.
  Progress saved_progress() const;
  void save();
  // After a failure to write, tries to take writes again.
  void resume();
  // Saves a note that the folder is a copy up to this commit, of one that may have gone on from there.
  void mark_as_copy(TxnId newest);
  // That commit; 0 if there is no such note.
  TxnId copied_upto() const;
  // Copies all that has been applied into an empty folder, marks it as a copy, and returns how far that is.
  Progress copy_to(const std::filesystem::path& folder);
  // The same in no time or space, for a folder on this disk. A link shares any later damage.
  void link_to(const std::filesystem::path& folder);

  // Null if the key has no version up to place.version.
  RecordRef get(const Place& place) const;
  // Newest first, from place.version down.
  void versions(const Place& place, const RecordVisitor& visit) const;
  // `upto` must have been applied.
  ChangePage changes(Space space, TxnId after, TxnId upto) const;
  // 0 if there is none.
  TxnId last_change(Space space, TxnId upto) const;
  // Of the first commit from this version on. 0 for version 0, and if no such commit has been applied.
  Time timestamp_of(TxnId version) const;
  // The last commit at or before this time; 0 if there is none.
  TxnId version_at(Time time) const;
  // The first of those from a position on that are due by this time.
  std::vector<Expiry> expiries(std::string_view from, Time due, std::size_t max_count) const;

  std::uint64_t bytes() const;
  // On its disk. The largest number if that cannot be told.
  std::uint64_t free_bytes() const;
  // An estimate.
  std::uint64_t bytes_of(std::uint64_t branch) const;
  // Rewrites every file without the rows that were erased. Slow.
  void compact();
  // Ends a compact() that is under way, and any later one.
  void stop_compacting();

 private:
  Progress read_progress(bool saved) const;

  std::size_t min_ingest_bytes_;
  WriteThrottle throttle_;
  std::atomic<std::uint64_t> erasing_batches_ = 0;
  // Set while merging is deferred.
  std::optional<std::chrono::steady_clock::time_point> last_file_;
  // RocksDB 7.8 counts itself as stopped even after it has resumed, and then aborts on ingesting a file.
  bool has_resumed_ = false;
  const std::unique_ptr<RocksHandle> db_;
};

}  // namespace strata::storage
