// Standard base64, as Bytes are encoded in text. Free of state.
#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace strata::protocol {

// Padded.
std::string base64_encode(std::string_view data);
// Takes padded or unpadded text. Nothing for any other, such as base64url or text with white space.
std::optional<std::string> base64_decode(std::string_view text);

}  // namespace strata::protocol
