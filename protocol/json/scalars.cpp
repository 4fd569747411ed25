#include "protocol/json/scalars.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <boost/endian/conversion.hpp>
#include <charconv>
#include <cmath>

#include "protocol/malformed.hpp"

namespace strata::protocol {
namespace {

// from_chars reports underflow and overflow alike. The place of the first digit tells them apart.
bool is_below_one(std::string_view number) {
  const std::string_view digits = number.substr(0, number.find_first_of("eE"));
  const auto point = static_cast<std::int64_t>(std::min(digits.find('.'), digits.size()));
  const auto first = static_cast<std::int64_t>(digits.find_first_of("123456789"));
  std::int64_t exponent = 0;
  if (digits.size() < number.size()) {
    std::string_view written = number.substr(digits.size() + 1);
    if (written.starts_with('+')) written.remove_prefix(1);
    const auto parsed = std::from_chars(written.data(), written.data() + written.size(), exponent);
    if (parsed.ec != std::errc()) return written.starts_with('-');
  }
  return exponent < first - point;
}

bool needs_escape(char byte) {
  return byte == '"' || byte == '\\' || static_cast<unsigned char>(byte) < 0x20;
}

// Has a bit in the first of the eight bytes that needs an escape, and in none before that.
std::uint64_t escapes_among_eight(const char* at) {
  constexpr std::uint64_t kEach = 0x0101010101010101U;
  const std::uint64_t word = boost::endian::load_little_u64(reinterpret_cast<const unsigned char*>(at));
  // Subtracting sets a byte's top bit where the byte is lower; `~word` drops those that had it set before.
  const std::uint64_t control = word - kEach * 0x20;
  const std::uint64_t quote = (word ^ kEach * '"') - kEach;
  const std::uint64_t backslash = (word ^ kEach * '\\') - kEach;
  return (control | quote | backslash) & ~word & kEach * 0x80;
}

[[gnu::noinline]] void write_escape(Output& out, char byte) {
  switch (byte) {
    case '"': return out.put("\\\"");
    case '\\': return out.put("\\\\");
    case '\b': return out.put("\\b");
    case '\f': return out.put("\\f");
    case '\n': return out.put("\\n");
    case '\r': return out.put("\\r");
    case '\t': return out.put("\\t");
    default:
      constexpr std::string_view kHex = "0123456789abcdef";
      out.put("\\u00");
      out.put(kHex[byte / 16]);
      out.put(kHex[byte % 16]);
  }
}

}  // namespace

bool is_json_integer(std::string_view number) {
  return std::ranges::none_of(number, [](char each) { return each == '.' || each == 'e' || each == 'E'; });
}

std::int64_t read_json_integer(std::string_view number, std::size_t offset) {
  std::int64_t value = 0;
  if (std::from_chars(number.data(), number.data() + number.size(), value).ec == std::errc()) return value;
  throw_malformed("JSON", in_quotes(number) + " does not fit in int64; send it as a Float or a String",
                  offset);
}

double read_json_real(std::string_view number, std::size_t offset) {
  double value = 0;
  if (std::from_chars(number.data(), number.data() + number.size(), value).ec == std::errc()) return value;
  if (is_below_one(number)) return number.starts_with('-') ? -0.0 : 0.0;
  throw_malformed("JSON", in_quotes(number) + " is too large for a Float", offset);
}

void write_json_integer(Output& out, std::int64_t number) {
  std::array<char, 20> text{};
  out.put({text.data(), std::to_chars(text.data(), text.data() + text.size(), number).ptr});
}

void write_json_real(Output& out, double number) {
  // Left to choose, to_chars would write 100000 as 1e+05.
  const bool everyday = number == 0 || (std::abs(number) >= 1e-4 && std::abs(number) < 1e16);
  const auto format = everyday ? std::chars_format::fixed : std::chars_format::scientific;
  std::array<char, 32> buffer{};
  const std::string_view text(
      buffer.data(), std::to_chars(buffer.data(), buffer.data() + buffer.size(), number, format).ptr);
  out.put(text);
  if (is_json_integer(text)) out.put(".0");
}

[[gnu::flatten]] void write_json_string(Output& out, std::string_view text) {
  out.put('"');
  while (true) {
    const std::size_t plain = unescaped_prefix(text);
    out.put(text.substr(0, plain));
    if (plain == text.size()) break;
    write_escape(out, text[plain]);
    text.remove_prefix(plain + 1);
  }
  out.put('"');
}

std::size_t unescaped_prefix(std::string_view text) {
  std::size_t at = 0;
  if (text.size() < 8) {
    while (at < text.size() && !needs_escape(text[at])) ++at;
    return at;
  }
  // The last word may overlap the one before.
  for (const std::size_t last = text.size() - 8;; at = std::min(at + 8, last)) {
    if (const std::uint64_t found = escapes_among_eight(text.data() + at))
      return at + std::countr_zero(found) / 8;
    if (at == last) return text.size();
  }
}

}  // namespace strata::protocol
