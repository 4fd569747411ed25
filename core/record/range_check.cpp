#include "core/range_check.hpp"

#include <fmt/core.h>

#include "core/model/error.hpp"

namespace strata {

void check_range(std::int64_t number, std::string_view param, std::int64_t least, std::int64_t most) {
  if (number >= least && number <= most) return;
  const bool low = number < least;
  throw Error(
      reason::out_of_range,
      fmt::format("{} must be at {} {}, not {}", param, low ? "least" : "most", low ? least : most, number),
      {{"param", param}, {"limit", low ? least : most}, {"actual", number}});
}

}  // namespace strata
