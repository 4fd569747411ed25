#include "core/json/compare.hpp"

#include <algorithm>
#include <limits>

namespace strata::json {
namespace {

static_assert(std::numeric_limits<long double>::digits >= 64, "it must hold every Int and Float exactly");

long double number_in(const Value& value) {
  if (const auto* number = value.get_if<std::int64_t>()) return static_cast<long double>(*number);
  if (const auto* number = value.get_if<double>()) return *number;
  return std::numeric_limits<long double>::quiet_NaN();
}

}  // namespace

std::partial_ordering compare_numbers(const Value& a, const Value& b) {
  return number_in(a) <=> number_in(b);
}

bool equal_by_value(const Value& a, const Value& b) {
  if (a.type() != b.type()) return std::is_eq(compare_numbers(a, b));
  if (a.is<Array>()) return std::ranges::equal(a.as<Array>(), b.as<Array>(), equal_by_value);
  if (!a.is<Object>()) return a == b;
  return std::ranges::equal(a.as<Object>(), b.as<Object>(), [](const Member& x, const Member& y) {
    return x.key == y.key && equal_by_value(x.value, y.value);
  });
}

}  // namespace strata::json
