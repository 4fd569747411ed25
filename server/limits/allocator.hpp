// What jemalloc can tell and do. In a program without it, nothing is counted. Any thread may call.
#pragma once

#include <cstdint>

namespace strata::server::allocator {

// Of one thread, since it started.
struct Totals {
  std::uint64_t allocated = 0;
  std::uint64_t freed = 0;
};

// The calling thread's. It costs two loads.
Totals totals();

// Hands freed pages back to the system, where they would otherwise stay resident for some seconds.
void purge();

}  // namespace strata::server::allocator
