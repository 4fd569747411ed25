#pragma once

#include <cstdint>
#include <random>

namespace strata::storage {

// Tells what one writer has put in a log from what any other has.
inline std::uint64_t random_marker() {
  std::random_device random;
  return std::uint64_t{random()} << 32U | random();
}

}  // namespace strata::storage
