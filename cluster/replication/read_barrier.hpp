// Makes local reads linearizable, with no trust in any clock. It asks etcd where the log ends, and lets a
// request pass once this node has come so far. The writer needs that too, since it may have been deposed.
// All who wait at one time share one question. It owns a thread. Thread-safe.
#pragma once

#include <condition_variable>
#include <thread>

#include "base/mutex.hpp"
#include "cluster/context/context.hpp"
#include "cluster/log/etcd_log.hpp"
#include "storage/base/fault.hpp"

namespace strata::cluster {

class ReadBarrier {
 public:
  struct Request {
    // The node has all that was committed when this was asked for, and the directory's cache is as new.
    std::atomic<bool> has_passed = false;
    storage::Fault fault;
    // Called when either is set, on any thread. It must be quick.
    std::function<void()> wake;
  };

  // `on_behind` is told when somebody has to wait for this node.
  ReadBarrier(Context& context, std::function<void()> on_behind);

  // To give up, drop it.
  std::shared_ptr<const Request> ask(std::function<void()> wake);
  // Reads now see all entries before this one.
  void note_applied(Position end);

 private:
  using Requests = std::vector<std::weak_ptr<Request>>;

  void confirm_batch(const std::stop_token& stop);
  void pass_those_reached() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  Context& context_;
  const std::function<void()> on_behind_;
  Mutex mutex_;
  std::condition_variable_any asked_;
  Requests pending_ ABSL_GUARDED_BY(mutex_);
  std::multimap<Position, std::weak_ptr<Request>> waiting_ ABSL_GUARDED_BY(mutex_);
  Position applied_ ABSL_GUARDED_BY(mutex_) = 0;
  std::jthread thread_;
};

}  // namespace strata::cluster
