// Lets long work in the background give its core up often. Linux leaves a running thread alone for
// milliseconds, whatever its priority, while a request's thread waits behind it. One thread at a time.
#pragma once

#include <thread>

namespace strata::storage {

class CooperativeYield {
 public:
  // So many steps should take about a tenth of a millisecond.
  explicit CooperativeYield(unsigned steps) : steps_(steps) {}

  void step() {
    if (++taken_ < steps_) return;
    taken_ = 0;
    std::this_thread::yield();
  }

 private:
  unsigned steps_;
  unsigned taken_ = 0;
};

}  // namespace strata::storage
