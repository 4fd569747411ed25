// Mutexes and locks that Clang's thread-safety analysis can follow. They are the standard ones with
// annotations added, and compile to the same code. `scripts/lint tidy` runs the analysis.
//
//   mutable Mutex mutex_;
//   std::deque<Job> jobs_ ABSL_GUARDED_BY(mutex_);
//   Job take() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
//
//   MutexLock lock(mutex_);
//   ready_.wait(lock, [this]() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) { return !jobs_.empty(); });
//
// The analysis takes a lambda for a function of its own, which is why that one says what it needs.
#pragma once

#include <absl/base/thread_annotations.h>

#include <mutex>
#include <shared_mutex>

namespace strata {

class ABSL_LOCKABLE Mutex {
 public:
  void lock() ABSL_EXCLUSIVE_LOCK_FUNCTION() { mutex_.lock(); }
  bool try_lock() ABSL_EXCLUSIVE_TRYLOCK_FUNCTION(true) { return mutex_.try_lock(); }
  void unlock() ABSL_UNLOCK_FUNCTION() { mutex_.unlock(); }

  // Tells the analysis of a lock that it cannot see, such as one that another object holds. Checks nothing.
  void assume_held() const ABSL_ASSERT_EXCLUSIVE_LOCK() {}

 private:
  friend class MutexLock;

  std::mutex mutex_;
};

// Holds a Mutex for a scope. Either kind of standard condition variable can wait on it.
class ABSL_SCOPED_LOCKABLE MutexLock : public std::unique_lock<std::mutex> {
 public:
  explicit MutexLock(Mutex& mutex) ABSL_EXCLUSIVE_LOCK_FUNCTION(mutex) : unique_lock(mutex.mutex_) {}
  // Takes over a mutex that is held already, as after a try_lock().
  MutexLock(Mutex& mutex, std::adopt_lock_t adopt) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex)
      : unique_lock(mutex.mutex_, adopt) {}
  ~MutexLock() ABSL_UNLOCK_FUNCTION() {}

  void lock() ABSL_EXCLUSIVE_LOCK_FUNCTION() { unique_lock::lock(); }
  void unlock() ABSL_UNLOCK_FUNCTION() { unique_lock::unlock(); }
};

class ABSL_LOCKABLE SharedMutex {
 public:
  void lock() ABSL_EXCLUSIVE_LOCK_FUNCTION() { mutex_.lock(); }
  void unlock() ABSL_UNLOCK_FUNCTION() { mutex_.unlock(); }
  void lock_shared() ABSL_SHARED_LOCK_FUNCTION() { mutex_.lock_shared(); }
  void unlock_shared() ABSL_UNLOCK_FUNCTION() { mutex_.unlock_shared(); }

  // As Mutex::assume_held().
  void assume_held() const ABSL_ASSERT_EXCLUSIVE_LOCK() {}
  void assume_held_shared() const ABSL_ASSERT_SHARED_LOCK() {}

 private:
  std::shared_mutex mutex_;
};

// Holds a SharedMutex for a scope, alone.
class ABSL_SCOPED_LOCKABLE WriterLock {
 public:
  explicit WriterLock(SharedMutex& mutex) ABSL_EXCLUSIVE_LOCK_FUNCTION(mutex) : lock_(mutex) {}
  WriterLock(SharedMutex& mutex, std::adopt_lock_t adopt) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex)
      : lock_(mutex, adopt) {}
  ~WriterLock() ABSL_UNLOCK_FUNCTION() {}

 private:
  std::lock_guard<SharedMutex> lock_;
};

// Holds a SharedMutex for a scope, along with other readers.
class ABSL_SCOPED_LOCKABLE ReaderLock {
 public:
  explicit ReaderLock(SharedMutex& mutex) ABSL_SHARED_LOCK_FUNCTION(mutex) : lock_(mutex) {}
  ReaderLock(SharedMutex& mutex, std::adopt_lock_t adopt) ABSL_SHARED_LOCKS_REQUIRED(mutex)
      : lock_(mutex, adopt) {}
  ~ReaderLock() ABSL_UNLOCK_FUNCTION() {}

 private:
  std::shared_lock<SharedMutex> lock_;
};

}  // namespace strata
