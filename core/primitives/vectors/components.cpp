#include "core/primitives/vectors/components.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <charconv>

namespace strata {

static_assert(std::endian::native == std::endian::little, "components are stored as they lie in memory");

std::string_view bytes_of(std::span<const float> components) {
  return {reinterpret_cast<const char*>(components.data()), components.size_bytes()};
}

std::vector<float> components_from(std::string_view bytes) {
  std::vector<float> components(bytes.size() / sizeof(float));
  std::copy_n(bytes.data(), components.size() * sizeof(float), reinterpret_cast<char*>(components.data()));
  return components;
}

double shortest_decimal(float component) {
  std::array<char, 32> text{};
  // In fixed notation a large float would be written with all its digits.
  const char* end = std::to_chars(text.begin(), text.end(), component, std::chars_format::scientific).ptr;
  double widened = 0;
  std::from_chars(text.data(), end, widened);
  if (static_cast<float>(widened) == component) return widened;
  // 7.038531e-26 lies so near a midpoint that rounding twice lands on its neighbour. One more digit settles
  // it.
  end = std::to_chars(text.begin(), text.end(), component, std::chars_format::scientific, 7).ptr;
  std::from_chars(text.data(), end, widened);
  return widened;
}

}  // namespace strata
