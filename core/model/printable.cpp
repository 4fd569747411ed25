#include "core/model/printable.hpp"

#include <algorithm>
#include <bit>

#include "core/model/utf8.hpp"

namespace strata {
namespace {

std::string hex(unsigned number, std::size_t digits) {
  std::string text(digits, '0');
  for (; digits > 0; number >>= 4U) text[--digits] = "0123456789abcdef"[number & 0xfU];
  return text;
}

// C0, DEL and C1; then the line separators and the marks that reorder text.
bool is_control(char32_t code) {
  return code < 0x20 || (code >= 0x7f && code <= 0x9f) || (code >= 0x2028 && code <= 0x202e) ||
         (code >= 0x2066 && code <= 0x2069) || code == 0x061c || code == 0x200e || code == 0x200f;
}

std::string escape(char32_t code) {
  switch (code) {
    case '\n': return "\\n";
    case '\r': return "\\r";
    case '\t': return "\\t";
    default: return std::string("\\u").append(hex(code, 4));
  }
}

void append_printable(std::string_view utf8, std::string& out) {
  while (!utf8.empty()) {
    // Most text is plain ASCII, and an export has much of it.
    const auto* special = std::find_if(utf8.begin(), utf8.end(), [](char c) { return c < ' ' || c > '~'; });
    out.append(utf8.begin(), special);
    utf8.remove_prefix(special - utf8.begin());
    if (utf8.empty()) return;
    const auto lead = static_cast<unsigned char>(utf8.front());
    const int ones = std::countl_one(lead);
    const std::string_view sequence = utf8.substr(0, ones == 0 ? 1 : ones);
    char32_t code = lead & (0x7fU >> ones);
    for (const char next : sequence.substr(1)) code = code << 6U | (static_cast<unsigned char>(next) & 0x3fU);
    if (is_control(code)) {
      out += escape(code);
    } else {
      out += sequence;
    }
    utf8.remove_prefix(sequence.size());
  }
}

}  // namespace

std::string printable(std::string_view text) {
  std::string out;
  out.reserve(text.size());
  while (true) {
    const std::size_t valid = valid_utf8_prefix(text);
    append_printable(text.substr(0, valid), out);
    if (valid == text.size()) return out;
    out.append("\\x").append(hex(static_cast<unsigned char>(text[valid]), 2));
    text.remove_prefix(valid + 1);
  }
}

}  // namespace strata
