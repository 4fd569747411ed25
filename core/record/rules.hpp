// The checks that every primitive makes of its arguments. Each throws Error. Free of state.
#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

#include "core/options.hpp"
#include "core/range_check.hpp"

namespace strata {

// For keys, and for the names of streams, collections and runs. `param` says which it is.
void check_name(std::string_view name, std::string_view param, const Limits& limits);

// A page's size: `limit` if it is given and allowed, else the default.
std::size_t page_size(std::optional<std::int64_t> limit, const Limits& limits);
// The same where the default is everything.
std::size_t item_limit(std::optional<std::int64_t> limit, const Limits& limits);

// Throws `version_mismatch` unless the condition is missing or holds.
void check_version(std::optional<std::uint64_t> wanted, std::uint64_t actual, std::string_view name);

}  // namespace strata
