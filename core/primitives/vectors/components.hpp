// A vector's components as they are stored and sent: little-endian float32. Free of state.
#pragma once

#include <span>
#include <string_view>
#include <vector>

namespace strata {

std::string_view bytes_of(std::span<const float> components);
// Ignores an incomplete last component.
std::vector<float> components_from(std::string_view bytes);

// The double with the fewest digits that narrows to this float, so that 0.1 reads back as 0.1.
double shortest_decimal(float component);

}  // namespace strata
