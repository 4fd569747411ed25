#include "protocol/schema/wire_scalars.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <limits>

#include "core/model/scalar_types.hpp"
#include "protocol/base64.hpp"
#include "protocol/json/scalars.hpp"

namespace strata::protocol {
namespace {

using Kind = JsonNode::Kind;

template <class Number>
std::optional<Number> parsed(std::string_view text) {
  Number number = 0;
  const auto [end, fault] = std::from_chars(text.begin(), text.end(), number);
  return fault == std::errc() && end == text.end() ? std::optional(number) : std::nullopt;
}

// Encodes 3.0 and 3e2 as integers, without the rounding of a double. Empty if not whole, or far too long.
std::string as_integer(std::string_view number) {
  const std::string_view mantissa = number.substr(0, number.find_first_of("eE"));
  std::string_view exponent = number.substr(mantissa.size());
  exponent.remove_prefix(std::min(exponent.find_first_not_of("eE+"), exponent.size()));
  const std::optional<int> shift = exponent.empty() ? 0 : parsed<int>(exponent);
  std::string digits(mantissa);
  std::erase_if(digits, [](char each) { return each == '-' || each == '.'; });
  const std::size_t first = digits.find_first_not_of('0');
  if (first == std::string::npos) return "0";
  if (!shift) return {};
  const bool is_negative = number.starts_with('-');
  const std::size_t point = std::min(mantissa.find('.'), mantissa.size()) - (is_negative ? 1 : 0);
  const std::int64_t size = static_cast<std::int64_t>(point - first) + *shift;
  digits = digits.substr(first, digits.find_last_not_of('0') + 1 - first);
  if (size < std::ssize(digits) || size > 20) return {};
  digits.resize(size, '0');
  return is_negative ? "-" + digits : digits;
}

std::optional<Value> real_in(std::string_view number) {
  try {
    return read_json_real(number, 0);
  } catch (const Error&) {
    return std::nullopt;
  }
}

std::optional<Value> from_number(const std::string& number, const Type& type) {
  if (type.kind == TypeKind::Decimal) return number;
  if (type.kind == TypeKind::Float) return real_in(number);
  if (type.kind != TypeKind::Int) return std::nullopt;
  const std::string digits = is_json_integer(number) ? number : as_integer(number);
  const std::optional<std::int64_t> integer = parsed<std::int64_t>(digits);
  return integer ? Value(*integer) : Value(digits);
}

std::optional<Value> from_string(const std::string& text, const Type& type) {
  using Limits = std::numeric_limits<double>;
  if (type.kind == TypeKind::Bytes) {
    std::optional<std::string> data = base64_decode(text);
    if (!data) return std::nullopt;
    return Bytes{std::move(*data)};
  }
  if (type.kind != TypeKind::Float) return text;
  if (text == "NaN") return Limits::quiet_NaN();
  if (text == "Infinity") return Limits::infinity();
  if (text == "-Infinity") return -Limits::infinity();
  return std::nullopt;
}

}  // namespace

std::optional<Value> read_scalar(const JsonNode& node, const Type& type) {
  std::optional<Value> value = node.is(Kind::Number)   ? from_number(node.text, type)
                               : node.is(Kind::String) ? from_string(node.text, type)
                                                       : natural_scalar(node);
  if (value && !fits_scalar(*value, type)) value.reset();
  return value;
}

std::optional<Value> natural_scalar(const JsonNode& node) {
  if (node.is(Kind::Array) || node.is(Kind::Object)) return std::nullopt;
  if (!node.is(Kind::Number)) return untagged_value(node);
  if (!is_json_integer(node.text)) return real_in(node.text);
  if (const std::optional<std::int64_t> integer = parsed<std::int64_t>(node.text)) return *integer;
  return std::nullopt;
}

void write_scalar(const Value& value, Output& out) {
  if (const auto* text = value.get_if<std::string>()) return write_json_string(out, *text);
  if (const auto* integer = value.get_if<std::int64_t>()) return write_json_integer(out, *integer);
  if (const auto* flag = value.get_if<bool>()) return out.put(*flag ? "true" : "false");
  if (const auto* bytes = value.get_if<Bytes>()) return write_json_string(out, base64_encode(bytes->data));
  if (value.is_null()) return out.put("null");
  const double real = value.as<double>();
  if (std::isfinite(real)) return write_json_real(out, real);
  write_json_string(out, std::isnan(real) ? "NaN" : real > 0 ? "Infinity" : "-Infinity");
}

}  // namespace strata::protocol
