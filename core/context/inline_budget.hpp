// How much a request may do on a network thread, which other clients are waiting for. What a request costs
// often shows only once it runs: a value is large, its keys are cold, or another writer holds the commit
// lock. So work is charged before it is done, and a request that runs out is restarted on a worker.
//
// One thread at a time; but an unlimited budget never changes, so threads may share it.
#pragma once

#include <cstddef>
#include <limits>

#include "core/context/restart_request.hpp"

namespace strata {

class InlineBudget {
 public:
  // The unit is the work of handling one byte of a value.
  static constexpr std::size_t kPerRequest = 64U << 10U;
  // A record that is found in memory, or stepped over in a scan.
  static constexpr std::size_t kRow = 32;
  // A search of one run's records in the version store. A fork searches each of its ancestors too.
  static constexpr std::size_t kSeek = 512;

  // Unlimited.
  constexpr InlineBudget() = default;
  explicit constexpr InlineBudget(std::size_t limit) : limit_(limit) {}

  bool is_limited() const { return limit_ != kUnlimited; }
  std::size_t spent() const { return spent_; }

  void spend(std::size_t cost) {
    if (!is_limited()) return;
    if (cost > limit_ - spent_) restart_on_worker();
    spent_ += cost;
  }
  // Comes before a wait, or work of unknown length.
  void expect_to_block() const {
    if (is_limited()) restart_on_worker();
  }

 private:
  static constexpr std::size_t kUnlimited = std::numeric_limits<std::size_t>::max();

  [[noreturn]] static void restart_on_worker() { throw RestartRequest{RestartRequest::On::Worker}; }

  std::size_t limit_ = kUnlimited;
  std::size_t spent_ = 0;
};

}  // namespace strata
