// The inner loops of search, for the widest SIMD that this machine has. Free of state.
#pragma once

#include <cstdint>
#include <span>

namespace strata::search {

// Starts fetching from memory; of a long range only the start, after which the processor goes on by itself.
inline void prefetch_bytes(const void* start, std::size_t size) {
  constexpr std::size_t kCacheLine = 64;
  for (std::size_t at = 0; at < size && at < 64 * kCacheLine; at += kCacheLine)
    __builtin_prefetch(static_cast<const char*>(start) + at);
}

// Each of the rest takes two spans of one length.

std::int64_t dot_of_bytes(std::span<const std::uint8_t> a, std::span<const std::uint8_t> b);

// These two add up in double precision, where no float32 can overflow.
double dot(std::span<const float> a, std::span<const float> b);
double squared_distance(std::span<const float> a, std::span<const float> b);

}  // namespace strata::search
