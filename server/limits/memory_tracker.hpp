// One connection's share of the memory in flight: its buffers, and whatever its request allocates, as the
// allocator counts it. One thread at a time.
#pragma once

#include "server/limits/allocator.hpp"
#include "server/limits/capacity.hpp"

namespace strata::server {

class MemoryTracker final : private GrowthGuard {
 public:
  explicit MemoryTracker(Capacity& capacity) : capacity_(capacity), claim_(capacity.inflight()) {}

  // While this lives, the calling thread works for the connection, and is stopped if it takes too much.
  class Metered {
   public:
    explicit Metered(MemoryTracker& tracker) {
      tracker.start_ = allocator::totals();
      tracker.freed_at_purge_ = tracker.start_.freed;
      tracker.carried_ = tracker.decoded_;
      install(&tracker);
    }
    ~Metered() { install(nullptr); }
    Metered(const Metered&) = delete;
    Metered& operator=(const Metered&) = delete;
  };

  // What was taken so far stays until end_request(), also while the request waits.
  void note_decoded(bool writes) {
    decoded_ = taken();
    too_large_ = writes ? &reason::value_too_large : &reason::result_too_large;
  }
  void end_request() {
    decoded_ = 0;
    too_large_ = &reason::request_too_large;
  }

  // Returns whether the buffers may be this large.
  bool admit_buffers(std::size_t bytes) { return claim_.try_cover((buffers_ = bytes) + decoded_); }
  // They are this large, and nothing else is held but a decoded request.
  void set_buffers(std::size_t bytes) { claim_.set((buffers_ = bytes) + decoded_); }
  const Claim& claim() const { return claim_; }

 private:
  void check(std::size_t coming) override;
  std::size_t taken() const {
    const allocator::Totals now = allocator::totals();
    const std::uint64_t allocated = carried_ + now.allocated - start_.allocated;
    const std::uint64_t freed = now.freed - start_.freed;
    return allocated > freed ? allocated - freed : 0;
  }

  Capacity& capacity_;
  Claim claim_;
  std::size_t buffers_ = 0;
  std::size_t decoded_ = 0;
  // Taken for this request before start_.
  std::size_t carried_ = 0;
  allocator::Totals start_;
  std::uint64_t freed_at_purge_ = 0;
  const Reason* too_large_ = &reason::request_too_large;
};

}  // namespace strata::server
