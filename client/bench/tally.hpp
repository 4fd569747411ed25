// Checks the counts that replies report on one counter or stream, which come in any order across connections.
#pragma once

#include <algorithm>
#include <cstdint>

namespace strata::bench {

class Tally {
 public:
  std::int64_t highest() const { return highest_; }

  void add(std::int64_t count) {
    lowest_ = replies_++ == 0 ? count : std::min(lowest_, count);
    highest_ = std::max(highest_, count);
    sum_ += static_cast<std::uint64_t>(count);
  }

  // Whether they are consecutive numbers, each once, going by how many they are and by their sum.
  bool is_unbroken() const {
    const auto lowest = static_cast<std::uint64_t>(lowest_);
    const auto highest = static_cast<std::uint64_t>(highest_);
    return replies_ == 0 || (highest - lowest + 1 == replies_ && 2 * sum_ == replies_ * (lowest + highest));
  }

 private:
  std::int64_t lowest_ = 0;
  std::int64_t highest_ = 0;
  std::uint64_t replies_ = 0;
  std::uint64_t sum_ = 0;
};

}  // namespace strata::bench
