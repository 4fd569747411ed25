// Turns text as people save it into the UTF-8 that the codecs read. Free of state.
#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace strata::protocol {

// The text, without its BOM, if `bytes` are UTF-16 of either byte order: they start with a BOM, or as
// JSON does in UTF-16. Nothing if they are not. Throws Error `malformed` for broken UTF-16.
std::optional<std::string> utf8_from_utf16(std::string_view bytes);

}  // namespace strata::protocol
