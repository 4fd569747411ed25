#include "protocol/base64.hpp"

#include <absl/strings/escaping.h>

namespace strata::protocol {

std::string base64_encode(std::string_view data) { return absl::Base64Escape({data.data(), data.size()}); }

std::optional<std::string> base64_decode(std::string_view text) {
  if (text.size() % 4 == 0 && text.ends_with('=')) text.remove_suffix(text.ends_with("==") ? 2 : 1);
  std::string data;
  if (text.size() % 4 == 1 || !absl::Base64Unescape({text.data(), text.size()}, &data)) return std::nullopt;
  // Abseil passes over white space and stray padding, which then shows as missing bytes.
  if (data.size() != text.size() * 3 / 4) return std::nullopt;
  return data;
}

}  // namespace strata::protocol
