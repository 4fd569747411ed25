// Reads a small text file, whichever Unicode encoding an editor saved it in. Any thread may call.
#pragma once

#include <string>

namespace strata::config {

inline constexpr std::size_t kLargestTextFile = 1U << 20U;

// The text as UTF-8, with no byte-order mark. Throws BadValue.
std::string read_text_file(const std::string& path);

}  // namespace strata::config
