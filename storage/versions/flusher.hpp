// Owns the thread that moves logged commits from the overlay into the index, in large sorted batches, and
// trims the log behind them. Thread-safe.
#pragma once

#include <condition_variable>
#include <deque>
#include <mutex>
#include <thread>

#include "storage/base/fault.hpp"
#include "storage/memtable/memtable.hpp"
#include "storage/memtable/row_cache.hpp"
#include "storage/versions/version_store.hpp"
#include "storage/wal/log.hpp"

namespace strata::storage {

struct Replayed {
  Progress indexed;
  // If set, the disk takes no writes, and the index may be short of the log's end.
  std::optional<Failure> failure;
};

// Brings the index up to the end of the log.
Replayed replay_log(Log& log, Index& index, std::size_t batch_bytes, IfUnwritable fallback);

class Indexer {
 public:
  struct Parts {
    Log& log;
    Index& index;
    Overlay& overlay;
    HeadCache& cache;
  };

  Indexer(Parts parts, const Replayed& start, std::size_t batch_bytes, bool log_syncs_itself);
  // Indexes and saves all that was logged, so that the next start has nothing to replay.
  ~Indexer();

  void note_logged(const Progress& progress);
  // Blocks until the index holds `version`, which must have been logged, or has failed.
  void await(Version version);

  // Set from a failure until a later try succeeds.
  const Fault& fault() const { return fault_; }

 private:
  void run();
  // These two return whether to go on.
  bool take_turn();
  bool recover();
  void index_within_room(const Progress& target);
  Progress end_of_step(const Progress& target);
  void index_batch(const Progress& target);
  void save_and_trim();

  const Parts parts_;
  const std::size_t batch_bytes_;
  const bool log_syncs_itself_;
  std::size_t bytes_since_save_ = 0;
  Fault fault_;

  std::mutex mutex_;
  std::condition_variable work_;
  std::condition_variable done_;
  Progress logged_;
  // Where each entry ends that is not indexed yet.
  std::deque<Progress> entry_ends_;
  Version indexed_;
  Version awaited_ = 0;
  bool stopping_ = false;
  std::thread thread_;
};

}  // namespace strata::storage
