// Group commit. Owns the thread that appends to the log: whatever was committed during one sync goes out
// together in the next. Thread-safe.
#pragma once

#include <atomic>
#include <condition_variable>
#include <functional>
#include <mutex>
#include <optional>
#include <thread>
#include <vector>

#include "storage/failure.hpp"
#include "storage/index_rows.hpp"
#include "storage/overlay.hpp"

namespace strata::storage {

class LogWriter {
 public:
  // `on_logged` is called on the writer's thread after each group.
  LogWriter(Log& log, const Overlay& overlay, const Progress& start, bool sync_each_group,
            std::function<void(const Progress&)> on_logged);
  // Logs and syncs what is left.
  ~LogWriter();

  // The newest commit that may be shown and acknowledged.
  Version durable() const { return durable_; }
  // Once the log has failed, durable() never moves again.
  bool failed() const { return failed_; }
  const Failure& failure() const { return failure_.value(); }
  std::uint64_t groups() const { return groups_; }

  // Has `version` logged, and calls `then` once it is durable or the log has failed: at once, or later on
  // the writer's thread. Nothing is logged until somebody asks, so a pipelined batch is never split by
  // its own first write.
  void when_settled(Version version, std::function<void()> then);

 private:
  using Clock = std::chrono::steady_clock;
  struct Waiter {
    Version version;
    std::function<void()> then;
  };

  void run();
  bool await_work(std::optional<Clock::time_point> deadline);
  void append_group();
  void wake_waiters();

  Log& log_;
  const Overlay& overlay_;
  const bool sync_each_group_;
  const std::function<void(const Progress&)> on_logged_;
  Position next_entry_;
  std::atomic<Version> durable_;
  std::atomic<std::uint64_t> groups_ = 0;
  std::optional<Failure> failure_;
  std::atomic<bool> failed_ = false;

  std::mutex mutex_;
  std::condition_variable asked_;
  std::vector<Waiter> waiters_;
  bool stopping_ = false;
  std::thread thread_;
};

}  // namespace strata::storage
