#pragma once

#include <cstdint>

namespace strata {

// How a collection measures distance: 1 - cos, Euclidean, or the negated dot product. The numbers are stored.
enum class Metric : std::uint8_t { Cosine = 0, L2 = 1, Dot = 2 };

}  // namespace strata
