// Guesses at what a mistyped name meant. Free of state.
#pragma once

#include <span>
#include <string>
#include <string_view>

namespace strata::cli {

// " Did you mean a or b?", or nothing if no name is close.
std::string did_you_mean(std::string_view typed, std::span<const std::string> names);

}  // namespace strata::cli
