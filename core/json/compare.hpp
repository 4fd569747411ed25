// Comparing as JSON does, where 1 and 1.0 are one number. Free of state.
#pragma once

#include <compare>

#include "core/model/value.hpp"

namespace strata::json {

// Exact, also beyond 2^53. Unordered unless both are numbers other than NaN.
std::partial_ordering compare_numbers(const Value& a, const Value& b);
bool equal_by_value(const Value& a, const Value& b);

}  // namespace strata::json
