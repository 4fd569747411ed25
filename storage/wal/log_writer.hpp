// Group commit. Owns the thread that appends to the log: whatever was committed during one sync goes out
// together in the next. Thread-safe.
#pragma once

#include <atomic>
#include <condition_variable>
#include <functional>
#include <optional>
#include <thread>
#include <vector>

#include "base/mutex.hpp"
#include "storage/base/fault.hpp"
#include "storage/base/histogram.hpp"
#include "storage/base/write_throttle.hpp"
#include "storage/format/rows.hpp"
#include "storage/memtable/memtable.hpp"
#include "storage/wal/log.hpp"

namespace strata::storage {

struct LogStats {
  std::uint64_t groups = 0;
  Histogram commits_in_group;
  // Of appending a group, its sync included.
  Histogram append_micros;
};

class LogWriter {
 public:
  // `on_logged` is called after each group, by the thread that logged it.
  LogWriter(Log& log, const MemTable& memtable, const WriteThrottle& throttle, const Progress& start,
            bool sync_each_group, std::function<void(const Progress&)> on_logged);
  // Logs and syncs what is left.
  ~LogWriter();

  // The newest commit that may be shown and acknowledged.
  TxnId durable() const { return durable_; }
  // Set while an append has failed. Its commits are kept, and logged once the log takes them.
  const Fault& stall() const { return stall_; }
  // Set during a stall, and also while one is near.
  const Fault& refusal() const { return refusal_; }
  LogStats stats() const;

  // Has `version` logged, and calls `then` once it is durable or the log has stalled: at once, or later on
  // the thread that logs it. Nothing is logged until somebody asks, so a pipelined batch is never split by
  // its own first write.
  void when_settled(TxnId version, std::function<void()> then);
  // Logs what is committed on the calling thread, unless the log is busy, slowed or failing. For a caller
  // with nothing else to do, this saves waking two threads. Only when_settled() tells how it went.
  void try_logging_here();
  // For commits that another has logged. `add` puts them in the memtable, and they are durable at once.
  Progress take_logged(Stamp last_commit, const std::function<void()>& add);

 private:
  using Clock = std::chrono::steady_clock;
  struct Waiter {
    TxnId version;
    std::function<void()> then;
  };

  void run();
  bool await_work(std::optional<Clock::time_point> deadline);
  void log_pending(bool is_last) ABSL_EXCLUSIVE_LOCKS_REQUIRED(append_mutex_);
  void try_log_pending(bool is_last) ABSL_EXCLUSIVE_LOCKS_REQUIRED(append_mutex_);
  void append_group(TxnId upto) ABSL_EXCLUSIVE_LOCKS_REQUIRED(append_mutex_);
  void sync_acknowledged() ABSL_EXCLUSIVE_LOCKS_REQUIRED(append_mutex_);
  void wake_waiters();

  Log& log_;
  const MemTable& memtable_;
  const WriteThrottle& throttle_;
  const bool sync_each_group_;
  const std::function<void(const Progress&)> on_logged_;
  // Held by the one thread that is appending to the log.
  Mutex append_mutex_ ABSL_ACQUIRED_BEFORE(mutex_);
  Position next_entry_ ABSL_GUARDED_BY(append_mutex_);
  // The last commit of the group that was last given to the log.
  TxnId attempted_ ABSL_GUARDED_BY(append_mutex_) = 0;
  std::chrono::nanoseconds delay_due_ ABSL_GUARDED_BY(append_mutex_){};
  std::atomic<TxnId> durable_;
  std::optional<Clock::time_point> sync_due_ ABSL_GUARDED_BY(append_mutex_);
  Fault stall_;
  Fault refusal_;

  mutable Mutex mutex_;
  LogStats stats_ ABSL_GUARDED_BY(mutex_);
  std::condition_variable asked_;
  std::vector<Waiter> waiters_ ABSL_GUARDED_BY(mutex_);
  bool stopping_ ABSL_GUARDED_BY(mutex_) = false;
  bool failed_elsewhere_ ABSL_GUARDED_BY(mutex_) = false;
  std::thread thread_;
};

}  // namespace strata::storage
