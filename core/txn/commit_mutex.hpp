// The mutex behind the commit lock, which puts commits in order. Most commits hold it for a microsecond, so a
// thread spins before it sleeps. Thread-safe.
#pragma once

#include <atomic>
#include <chrono>
#include <thread>

#include "base/mutex.hpp"
#include "core/context/inline_budget.hpp"

namespace strata {

class ABSL_LOCKABLE CommitMutex {
 public:
  // With a limited budget it does not wait out a long commit, but restarts the request.
  void lock(const InlineBudget& budget = {}) ABSL_EXCLUSIVE_LOCK_FUNCTION();
  void unlock() ABSL_UNLOCK_FUNCTION();

  // For assertions. The holder is only noted in builds that have them.
  bool is_held_by_this_thread() const { return holder_.load() == std::this_thread::get_id(); }
  void assert_held() const ABSL_ASSERT_EXCLUSIVE_LOCK();

 private:
  bool try_lock_for(std::chrono::microseconds timeout) ABSL_EXCLUSIVE_TRYLOCK_FUNCTION(true, mutex_);
  void acquire(const InlineBudget& budget) ABSL_EXCLUSIVE_LOCK_FUNCTION(mutex_);

  // It guards whatever the CommitMutex does.
  Mutex mutex_;
  // Somebody has given up waiting for the commit under way, so others need not try.
  std::atomic<bool> is_held_long_ = false;
  std::atomic<std::thread::id> holder_;
};

}  // namespace strata
