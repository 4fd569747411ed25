// Checks of UTF-8 text. Free of state.
#pragma once

#include <cstddef>
#include <string_view>

namespace strata {

// How many leading bytes are well-formed UTF-8: no overlong form, surrogate or cut-off sequence.
std::size_t valid_utf8_prefix(std::string_view text);

inline bool is_utf8(std::string_view text) { return valid_utf8_prefix(text) == text.size(); }

}  // namespace strata
