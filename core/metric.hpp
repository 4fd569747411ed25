// The distances that vector search can use. Constants, for any thread.
#pragma once

#include <array>
#include <cstdint>
#include <string_view>

namespace strata {

// How a collection measures distance: 1 - cos, Euclidean, or the negated dot product. The numbers are stored.
enum class Metric : std::uint8_t { Cosine = 0, L2 = 1, Dot = 2 };

// In the order of Metric.
inline constexpr std::array<std::string_view, 3> kMetricNames{"cosine", "l2", "dot"};

}  // namespace strata
