// The checks that every primitive makes of its arguments. Each throws Error. Free of state.
#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

#include "core/options.hpp"
#include "core/range_check.hpp"

namespace strata {

inline constexpr std::int64_t kMicrosInMs = 1000;
// The longest span that can be added to a timestamp.
inline constexpr std::int64_t kMaxDurationMs = 9'000'000'000'000'000;

// For keys, and for the names of streams, collections and runs. `param` says which it is.
void check_name(std::string_view name, std::string_view param, const Limits& limits);

// A page's size: `limit` if it is given and allowed, else the default.
std::size_t page_size(std::optional<std::int64_t> limit, const Limits& limits);
// The same where the default is everything.
std::size_t item_limit(std::optional<std::int64_t> limit, const Limits& limits);

// Throws `version_mismatch` unless the condition is missing or holds.
void check_version(std::optional<std::uint64_t> wanted, std::uint64_t actual, std::string_view name);

// Throws `future_version` if `given` is beyond `newest`.
void check_not_future(std::uint64_t given, std::uint64_t newest, std::string_view param);

// `requested` and `earliest` are in the unit of `param`.
[[noreturn]] void throw_trimmed(std::string_view param, std::uint64_t requested, std::uint64_t earliest);

}  // namespace strata
