// Counts numbers by their size. One thread at a time.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>

namespace strata::storage {

struct Histogram {
  // Bucket i has the numbers over 2^(i-1), up to 2^i. The last has all larger ones too.
  std::array<std::uint64_t, 24> counts{};
  std::uint64_t sum = 0;

  void add(std::uint64_t number) {
    ++counts[std::min<std::size_t>(number == 0 ? 0 : std::bit_width(number - 1), counts.size() - 1)];
    sum += number;
  }
};

}  // namespace strata::storage
