// The check of a number that a caller gives. It keeps no state, so any thread may call it.
#pragma once

#include <cstdint>
#include <limits>
#include <string_view>

namespace strata {

// Throws `out_of_range`, naming `param`, unless the number is within both bounds.
void check_range(std::int64_t number, std::string_view param, std::int64_t least,
                 std::int64_t most = std::numeric_limits<std::int64_t>::max());

}  // namespace strata
