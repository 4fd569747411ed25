// Owns the thread that moves logged commits from the memtable into the version store, in large sorted
// batches, and trims the log behind them. Thread-safe.
#pragma once

#include <condition_variable>
#include <deque>
#include <thread>

#include "base/mutex.hpp"
#include "storage/base/fault.hpp"
#include "storage/memtable/memtable.hpp"
#include "storage/memtable/row_cache.hpp"
#include "storage/versions/version_store.hpp"
#include "storage/wal/log.hpp"

namespace strata::storage {

struct Replayed {
  Progress flushed;
  // If set, the disk takes no writes, and the version store may be short of the log's end.
  std::optional<Failure> failure;
};

// Brings the version store up to the end of the log.
Replayed replay_log(Log& log, VersionStore& version_store, std::size_t batch_bytes, IfUnwritable fallback);

class Flusher {
 public:
  struct Parts {
    Log& log;
    VersionStore& version_store;
    MemTable& memtable;
    RowCache& cache;
  };

  Flusher(Parts parts, const Replayed& start, std::size_t batch_bytes, bool log_syncs_itself);
  // Flushes and saves all that was logged, so that the next start has nothing to replay.
  ~Flusher();

  void note_logged(const Progress& progress);
  // Blocks until the version store holds `version`, which must have been logged, or has failed.
  void await(TxnId version);

  // Set from a failure until a later try succeeds.
  const Fault& fault() const { return fault_; }

 private:
  void run();
  // These two return whether to go on.
  bool flush_when_due();
  bool recover();
  void flush_within_room(const Progress& target);
  Progress end_of_step(const Progress& target);
  void flush_batch(const Progress& target);
  void save_and_trim();

  const Parts parts_;
  const std::size_t batch_bytes_;
  const bool log_syncs_itself_;
  // For the flusher's thread alone.
  std::size_t bytes_since_save_ = 0;
  Fault fault_;

  Mutex mutex_;
  std::condition_variable work_;
  std::condition_variable done_;
  Progress logged_ ABSL_GUARDED_BY(mutex_);
  // Where each entry ends that is not flushed yet.
  std::deque<Progress> entry_ends_ ABSL_GUARDED_BY(mutex_);
  TxnId flushed_ ABSL_GUARDED_BY(mutex_);
  TxnId awaited_ ABSL_GUARDED_BY(mutex_) = 0;
  bool stopping_ ABSL_GUARDED_BY(mutex_) = false;
  std::thread thread_;
};

}  // namespace strata::storage
