// Erases what retention, trimmed streams and deleted runs no longer need, a small step at a time, and gives
// the disk back. It owns a thread, and the transaction manager must outlive it. Thread-safe.
#pragma once

#include "base/mutex.hpp"
#include "core/base/periodic.hpp"
#include "core/database.hpp"
#include "core/trim/backlog.hpp"
#include "core/trim/deleted_runs.hpp"

namespace strata {

class Trimmer {
 public:
  Trimmer(TxnManager& manager, FailureHandler on_failure);
  ~Trimmer();

  // Goes through the whole run, as of `seen` at least, on the calling thread. Returns the versions removed.
  std::uint64_t trim_now(std::uint64_t branch, TxnId seen, std::optional<TxnId> before);
  // Fills in the figures of trimming.
  void report(DatabaseStats& stats) const;
  std::uint64_t compactions() const { return compactions_; }
  // For a follower, which cannot tell how much has been erased.
  void compact_soon() { is_compaction_due_ = true; }

 private:
  using Clock = std::chrono::steady_clock;

  void tick(const std::stop_token& stop);
  void follow();
  void take_gc_queue();
  void sweep_every_run();
  bool work_on_backlogs(const std::stop_token& stop);
  bool erase_deleted_runs();
  void flush_if_worthwhile();
  void compact_if_worthwhile();
  // Returns the versions removed; nothing if the step must be planned again.
  std::optional<std::uint64_t> take_step(GcTask task, absl::FunctionRef<void(TrimStep&)> plan);
  // Returns once those of every step so far have been carried out.
  void await_erasures();
  void await_erasures_locked() ABSL_EXCLUSIVE_LOCKS_REQUIRED(step_mutex_);

  TxnManager& manager_;
  // Steps are taken one at a time. It is taken before the commit lock.
  Mutex step_mutex_;
  DeletedRuns deleted_runs_ ABSL_GUARDED_BY(step_mutex_);
  // The tasks that have taken a step since the flusher was last waited for, and the last one's commit.
  std::set<GcTask> unflushed_tasks_ ABSL_GUARDED_BY(step_mutex_);
  TxnId last_step_ ABSL_GUARDED_BY(step_mutex_) = 0;
  // Erased, and still on the disk.
  std::atomic<std::uint64_t> garbage_bytes_ = 0;
  std::atomic<std::uint64_t> unflushed_versions_ = 0;
  std::atomic<bool> is_compaction_due_ = false;
  // Since the start.
  std::atomic<std::uint64_t> trimmed_versions_ = 0;
  std::atomic<std::uint64_t> trimmed_bytes_ = 0;
  std::atomic<std::uint64_t> compactions_ = 0;

  // The thread's own.
  bool has_started_ = false;
  std::map<GcTask, Backlog> backlogs_;
  Clock::time_point next_flush_;
  Clock::time_point next_compaction_;
  std::jthread thread_;
};

}  // namespace strata
