#include "server/limits/allocator.hpp"

#include <cstddef>

extern "C" [[gnu::weak]] int mallctl(const char* name, void* old_value, std::size_t* old_size,
                                     void* new_value, std::size_t new_size);

namespace strata::server::allocator {
namespace {

const std::uint64_t* counter_named(const char* name) {
  static constexpr std::uint64_t kNone = 0;
  const std::uint64_t* counter = nullptr;
  std::size_t size = sizeof counter;
  return mallctl && mallctl(name, &counter, &size, nullptr, 0) == 0 ? counter : &kNone;
}

}  // namespace

Totals totals() {
  thread_local const std::uint64_t* allocated = nullptr;
  thread_local const std::uint64_t* freed = nullptr;
  if (!allocated) {
    allocated = counter_named("thread.allocatedp");
    freed = counter_named("thread.deallocatedp");
  }
  return {*allocated, *freed};
}

void purge() {
  // 4096 is MALLCTL_ARENAS_ALL.
  if (mallctl) mallctl("arena.4096.purge", nullptr, nullptr, nullptr, 0);
}

}  // namespace strata::server::allocator
