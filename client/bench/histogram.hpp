// Counts latencies in buckets that are each under 1% wide, so its size is fixed. One thread at a time.
#pragma once

#include <algorithm>
#include <bit>
#include <chrono>
#include <cmath>
#include <cstdint>
#include <vector>

namespace strata::bench {

class Histogram {
 public:
  void add(std::chrono::nanoseconds latency) {
    const auto nanoseconds = static_cast<std::uint64_t>(latency.count());
    const std::uint64_t shift = std::bit_width(nanoseconds >> (kBits + 1));
    ++buckets_[(shift << kBits) + (nanoseconds >> shift)];
    ++count_;
    longest_ = std::max(longest_, nanoseconds);
  }

  std::uint64_t count() const { return count_; }

  // The latency that this share of the samples does not exceed, rounded up to its bucket's edge.
  double milliseconds_at(double share) const {
    const auto rank = static_cast<std::uint64_t>(std::ceil(share * static_cast<double>(count_)));
    std::uint64_t bucket = 0;
    for (std::uint64_t seen = buckets_[0]; seen < rank;) seen += buckets_[++bucket];
    const std::uint64_t shift = std::max<std::uint64_t>(bucket >> kBits, 1) - 1;
    const std::uint64_t edge = ((bucket - (shift << kBits) + 1) << shift) - 1;
    return static_cast<double>(std::min(edge, longest_)) / 1e6;
  }

 private:
  // Each doubling of the latency has 2^kBits buckets.
  static constexpr unsigned kBits = 7;

  std::vector<std::uint64_t> buckets_ = std::vector<std::uint64_t>(std::size_t{64} << kBits);
  std::uint64_t count_ = 0;
  std::uint64_t longest_ = 0;
};

}  // namespace strata::bench
