// A failure that lasts until it is cleared. Thread-safe, and one load while there is none.
#pragma once

#include <atomic>
#include <optional>

#include "base/mutex.hpp"
#include "storage/base/failure.hpp"

namespace strata::storage {

class Fault {
 public:
  explicit operator bool() const { return is_set_; }

  std::optional<Failure> get() const {
    if (!is_set_) return std::nullopt;
    const MutexLock lock(mutex_);
    // A plain copy would share its text, by a count that ThreadSanitizer cannot see.
    return failure_ ? std::optional(Failure(failure_->kind(), failure_->what())) : std::nullopt;
  }

  void set(const Failure& failure) {
    const MutexLock lock(mutex_);
    failure_ = failure;
    is_set_ = true;
  }

  void clear() { is_set_ = false; }

 private:
  mutable Mutex mutex_;
  std::optional<Failure> failure_ ABSL_GUARDED_BY(mutex_);
  std::atomic<bool> is_set_ = false;
};

}  // namespace strata::storage
