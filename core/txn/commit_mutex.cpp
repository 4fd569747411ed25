#include "core/txn/commit_mutex.hpp"

#include "base/assert.hpp"

namespace strata {
namespace {

// Going to sleep and being woken take several microseconds.
constexpr std::chrono::microseconds kSpin{10};
constexpr std::chrono::microseconds kInlineTimeout{200};

}  // namespace

bool CommitMutex::try_lock_for(std::chrono::microseconds timeout) {
  for (const auto began = std::chrono::steady_clock::now(); !mutex_.try_lock();) {
    const auto waited = std::chrono::steady_clock::now() - began;
    if (waited > timeout) return false;
    if (waited > kSpin) std::this_thread::yield();
  }
  return true;
}

void CommitMutex::acquire(const InlineBudget& budget) {
  if (mutex_.try_lock()) return;
  if (budget.is_limited()) {
    if (!is_held_long_ && try_lock_for(kInlineTimeout)) return;
    is_held_long_ = true;
    budget.expect_to_block();
  }
  if (!try_lock_for(kSpin)) mutex_.lock();
}

// The analysis cannot tell that holding the member is holding this.
void CommitMutex::lock(const InlineBudget& budget) ABSL_NO_THREAD_SAFETY_ANALYSIS {
  STRATA_ASSERT(!is_held_by_this_thread());
  acquire(budget);
  if (is_held_long_) is_held_long_ = false;
  if constexpr (kAssertionsEnabled) holder_ = std::this_thread::get_id();
}

// The same.
void CommitMutex::unlock() ABSL_NO_THREAD_SAFETY_ANALYSIS {
  assert_held();
  if constexpr (kAssertionsEnabled) holder_ = std::thread::id();
  mutex_.unlock();
}

void CommitMutex::assert_held() const { STRATA_ASSERT(is_held_by_this_thread()); }

}  // namespace strata
