// How the server's program takes memory from jemalloc. It is no part of any library.
#include <sys/mman.h>

#include <cstdint>
#include <cstdlib>
#include <new>

// By default jemalloc hands each large block back at once, so every batch of the flusher would be paged in
// anew, while an idle server would keep all its other freed memory.
extern "C" {
const char* malloc_conf = "narenas:2,oversize_threshold:0,background_thread:true,dirty_decay_ms:2000";
}

namespace {

constexpr std::size_t kHugePage = 2U << 20U;

// Paging a large value in by small pages holds up the other threads. Only large blocks get huge pages: under
// small records they stalled requests for milliseconds in a virtual machine.
void* allocate(std::size_t size) {
  auto* block = static_cast<char*>(std::malloc(size));
  if (!block) throw std::bad_alloc();
  if (size >= 2 * kHugePage) {
    const std::size_t before = -reinterpret_cast<std::uintptr_t>(block) % kHugePage;
    madvise(block + before, (size - before) / kHugePage * kHugePage, MADV_HUGEPAGE);
  }
  return block;
}

}  // namespace

// NOLINTBEGIN(misc-new-delete-overloads,cert-dcl54-cpp): jemalloc's own operator delete frees these.
[[gnu::noinline]] void* operator new(std::size_t size) { return allocate(size); }
[[gnu::noinline]] void* operator new[](std::size_t size) { return allocate(size); }
// NOLINTEND(misc-new-delete-overloads,cert-dcl54-cpp)
