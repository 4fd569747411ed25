#include "server/limits/memory_tracker.hpp"

#include <fmt/core.h>

namespace strata::server {

void MemoryTracker::check(std::size_t coming) {
  const std::size_t needed = taken() + coming;
  const std::size_t ceiling = capacity_.request_ceiling();
  if (needed > ceiling) {
    throw GrowthRefused(
        *too_large_,
        fmt::format("this request would take over {} bytes of memory; work on less at a time", ceiling),
        {{"limit", ceiling}});
  }
  if (!claim_.try_cover(buffers_ + needed)) throw capacity_.short_of_memory();
  // What a large request has freed is still resident, and must not come on top.
  const std::uint64_t freed = allocator::totals().freed;
  if (needed > ceiling / 8 && freed - freed_at_purge_ > ceiling / 8) {
    freed_at_purge_ = freed;
    allocator::purge();
  }
}

}  // namespace strata::server
