// Keeps long work off a thread that others wait for. What a request costs often shows only once it runs: the
// value is large, or another writer's turn is long. While a Brevity lives, such work on its thread throws
// TakesLong before it has changed anything, and the caller starts it again on another thread.
#pragma once

#include <cstddef>
#include <mutex>

namespace strata {

// No std::exception, since nobody but the owner of the Brevity may catch it.
struct TakesLong {};

class Brevity {
 public:
  Brevity() { left_ = kBytes; }
  ~Brevity() { left_ = kUnlimited; }
  Brevity(const Brevity&) = delete;
  Brevity& operator=(const Brevity&) = delete;

  static bool is_asked() { return left_ != kUnlimited; }
  // Comes before work on so many bytes.
  static void spend(std::size_t bytes) {
    if (!is_asked()) return;
    if (bytes > left_) throw TakesLong();
    left_ -= bytes;
  }
  // For a mutex that another may hold through long work.
  static std::unique_lock<std::mutex> lock(std::mutex& mutex) {
    if (!is_asked()) return std::unique_lock(mutex);
    std::unique_lock taken(mutex, std::try_to_lock);
    if (!taken) throw TakesLong();
    return taken;
  }

 private:
  static constexpr std::size_t kBytes = 64U << 10U;
  static constexpr std::size_t kUnlimited = -1;

  static inline thread_local std::size_t left_ = kUnlimited;
};

}  // namespace strata
