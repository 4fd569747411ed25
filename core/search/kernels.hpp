// The inner loops of search, for the widest SIMD that this machine has. Free of state.
#pragma once

#include <cstdint>
#include <span>

namespace strata::search {

// Each takes two spans of one length.

std::int64_t dot_of_bytes(std::span<const std::uint8_t> a, std::span<const std::uint8_t> b);

// These two add up in double precision, where no float32 can overflow.
double dot(std::span<const float> a, std::span<const float> b);
double squared_distance(std::span<const float> a, std::span<const float> b);

}  // namespace strata::search
