#include "protocol/fvj1/scalars.hpp"

#include <absl/strings/escaping.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <limits>

#include "protocol/base64.hpp"
#include "protocol/json/scalars.hpp"

namespace strata::protocol::fabric {
namespace {

bool is_negative(std::string_view bytes) { return static_cast<unsigned char>(bytes.front()) >= 0x80; }

// Without the leading bytes that only repeat the sign.
std::string_view shortest(std::string_view bytes) {
  while (bytes.size() > 1 && bytes.front() == (is_negative(bytes.substr(1)) ? '\xFF' : '\0')) {
    bytes.remove_prefix(1);
  }
  return bytes;
}

// The fewest digits that read back as a number, and how many of them stand before its decimal point.
struct Decimal {
  std::string digits;
  int point = 0;
};

Decimal decimal_of(double magnitude) {
  std::array<char, 32> buffer{};
  const char* end =
      std::to_chars(buffer.data(), buffer.data() + buffer.size(), magnitude, std::chars_format::scientific)
          .ptr;
  const std::string_view text(buffer.data(), end);
  const std::size_t mark = text.find('e');
  int exponent = 0;
  std::from_chars(text.data() + mark + (text[mark + 1] == '+' ? 2 : 1), end, exponent);
  Decimal decimal{std::string(text.substr(0, mark)), exponent + 1};
  std::erase(decimal.digits, '.');
  return decimal;
}

}  // namespace

std::string base64url_encode(std::string_view data) {
  return absl::WebSafeBase64Escape({data.data(), data.size()});
}

std::optional<std::string> base64url_decode(std::string_view text) {
  std::string standard(text);
  for (char& letter : standard) {
    if (letter == '+' || letter == '/') return std::nullopt;
    if (letter == '-') letter = '+';
    if (letter == '_') letter = '/';
  }
  return base64_decode(standard);
}

std::string big_integer_text(std::int64_t number) {
  std::array<char, sizeof number> bytes{};
  auto bits = static_cast<std::uint64_t>(number);
  for (auto byte = bytes.rbegin(); byte != bytes.rend(); ++byte, bits >>= 8U) *byte = static_cast<char>(bits);
  return base64url_encode(shortest({bytes.data(), bytes.size()}));
}

std::optional<std::string> shortest_big_integer(std::string_view text) {
  const std::optional<std::string> bytes = base64url_decode(text);
  if (!bytes || bytes->empty()) return std::nullopt;
  return base64url_encode(shortest(*bytes));
}

std::optional<std::int64_t> big_integer_value(std::string_view text) {
  const std::optional<std::string> written = base64url_decode(text);
  if (!written || written->empty()) return std::nullopt;
  const std::string_view bytes = shortest(*written);
  if (bytes.size() > sizeof(std::int64_t)) return std::nullopt;
  std::uint64_t bits = is_negative(bytes) ? ~std::uint64_t{0} : 0;
  for (const char byte : bytes) bits = bits << 8U | static_cast<unsigned char>(byte);
  return static_cast<std::int64_t>(bits);
}

std::optional<std::string_view> special_number_name(double number) {
  if (std::isnan(number)) return "NaN";
  if (std::isinf(number)) return number > 0 ? "+Infinity" : "-Infinity";
  if (number == 0 && std::signbit(number)) return "-0";
  return std::nullopt;
}

std::optional<double> special_number_named(std::string_view name) {
  using Limits = std::numeric_limits<double>;
  for (const double number : {Limits::quiet_NaN(), Limits::infinity(), -Limits::infinity(), -0.0}) {
    if (special_number_name(number) == name) return number;
  }
  return std::nullopt;
}

void write_real(Output& out, double number) {
  // ECMAScript uses an exponent from 1e21 up, and below 1e-6.
  constexpr int kHighestPoint = 21;
  constexpr int kLowestPoint = -5;
  if (number < 0) out.put('-');
  auto [digits, point] = decimal_of(std::abs(number));
  const auto count = static_cast<int>(digits.size());
  if (point > kHighestPoint || point < kLowestPoint) {
    if (count > 1) digits.insert(1, ".");
    out.put(digits.append(point > 0 ? "e+" : "e"));
    write_json_integer(out, point - 1);
  } else if (point <= 0) {
    out.put("0.");
    out.put(std::string(-point, '0').append(digits));
  } else if (point < count) {
    out.put(digits.insert(point, "."));
  } else {
    out.put(digits.append(point - count, '0'));
    if (std::abs(number) <= static_cast<double>(kMaxSafe)) out.put(".0");
  }
}

}  // namespace strata::protocol::fabric
