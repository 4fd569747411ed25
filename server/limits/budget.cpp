#include "server/limits/budget.hpp"

#include <utility>

#include "base/assert.hpp"
#include "server/limits/allocator.hpp"

namespace strata::server {
namespace {

constexpr std::size_t kWorthPurging = 64U << 20U;

}  // namespace

// What is released, and what a growing buffer leaves behind, stays resident in one thread's arena while the
// next holder fills another's.
void Budget::note_turnover(std::size_t bytes, std::size_t used_before) {
  if (used_before < kWorthPurging || turnover_.fetch_add(bytes) + bytes < kWorthPurging) return;
  turnover_ = 0;
  allocator::purge();
}

bool Claim::try_raise(std::size_t bytes) {
  std::size_t used = budget_.used();
  STRATA_ASSERT(bytes > bytes_ && used >= bytes_);
  do {
    if (!budget_.allows(bytes, used - bytes_)) return false;
  } while (!budget_.used_.compare_exchange_weak(used, used - bytes_ + bytes, std::memory_order_relaxed));
  budget_.note_turnover(bytes - std::exchange(bytes_, bytes), used);
  return true;
}

void Claim::change(std::size_t bytes) {
  const std::size_t old = std::exchange(bytes_, bytes);
  const std::size_t used = budget_.used_.fetch_add(bytes - old, std::memory_order_relaxed);
  STRATA_ASSERT(used >= old);
  if (bytes < old) budget_.note_turnover(old - bytes, used);
}

}  // namespace strata::server
