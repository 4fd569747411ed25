// How an argument's text becomes a timestamp. Free of state.
#pragma once

#include <cstdint>
#include <string_view>

namespace strata::cli {

// Takes ISO 8601, "10m ago", "now" or microseconds since the Unix epoch, and returns the last. `label` names
// the argument in a message. Throws UsageError, or std::invalid_argument for a number in another unit.
std::int64_t time_from_argument(std::string_view label, std::string_view text);

}  // namespace strata::cli
