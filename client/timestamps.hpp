// Tells a timestamp, in microseconds since the Unix epoch, from a time in another unit. Free of state.
#pragma once

#include <cstdint>
#include <string_view>

namespace strata::client {

// A time from 1973 to 5138 has 9 to 11 digits in seconds, and three more in each finer unit.
inline constexpr std::int64_t kLeastInSeconds = 100'000'000;
inline constexpr std::int64_t kLeastInMicroseconds = kLeastInSeconds * 1'000'000;

// Throws std::invalid_argument, naming the unit, for a time that is plainly in another. `label` names it.
void check_timestamp(std::string_view label, std::int64_t time);

}  // namespace strata::client
