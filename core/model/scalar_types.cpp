#include "core/model/scalar_types.hpp"

#include <algorithm>
#include <cctype>
#include <charconv>
#include <chrono>
#include <cmath>
#include <limits>
#include <optional>

namespace strata {
namespace {

// Nothing unless `text` is exactly how the number is written.
template <class Number>
std::optional<Number> whole_number_in(std::string_view text) {
  Number number = 0;
  std::from_chars(text.begin(), text.end(), number);
  return std::to_string(number) == text ? std::optional(number) : std::nullopt;
}

bool is_in_range(std::int64_t number, const Type& type) {
  if (!type.fields.empty()) return type.field(std::to_string(number)) != nullptr;
  if (type.is_unsigned) return number >= 0 && (type.bits == 64 || number >> type.bits == 0);
  return number >> (type.bits - 1) == (number < 0 ? -1 : 0);
}

bool is_above_int64(std::string_view text, const Type& type) {
  return type.is_unsigned && type.bits == 64 &&
         whole_number_in<std::uint64_t>(text).value_or(0) >
             std::uint64_t{std::numeric_limits<std::int64_t>::max()};
}

bool is_in_range(double number, const Type& type) {
  // The shortest decimal of the largest float32 lies a little above it.
  return type.bits == 64 || !std::isfinite(number) || std::abs(number) < 0x1.ffffffp127;
}

// In `pattern`, 9 stands for a digit and x for a hex digit.
bool has_shape(std::string_view text, std::string_view pattern) {
  return std::ranges::equal(text, pattern, [](unsigned char given, unsigned char wanted) {
    return wanted == '9'   ? std::isdigit(given) != 0
           : wanted == 'x' ? std::isxdigit(given) != 0
                           : given == wanted;
  });
}

std::size_t take_digits(std::string_view& text) {
  const std::size_t count = std::min(text.find_first_not_of("0123456789"), text.size());
  text.remove_prefix(count);
  return count;
}

bool take_one_of(std::string_view& text, std::string_view letters) {
  const bool found = !text.empty() && letters.find(text.front()) != std::string_view::npos;
  if (found) text.remove_prefix(1);
  return found;
}

bool is_json_number(std::string_view text) {
  take_one_of(text, "-");
  if (!take_one_of(text, "0") && take_digits(text) == 0) return false;
  if (take_one_of(text, ".") && take_digits(text) == 0) return false;
  if (!take_one_of(text, "eE")) return text.empty();
  take_one_of(text, "+-");
  return take_digits(text) > 0 && text.empty();
}

int number_at(std::string_view text, std::size_t at, std::size_t size = 2) {
  int number = 0;
  std::from_chars(&text[at], &text[at] + size, number);
  return number;
}

bool is_time(std::string_view text, bool is_utc) {
  constexpr std::string_view kLocal = "9999-99-99T99:99:99.999";
  if (!has_shape(text.substr(0, kLocal.size()), kLocal)) return false;
  const auto date = std::chrono::year(number_at(text, 0, 4)) / number_at(text, 5) / number_at(text, 8);
  if (!date.ok() || number_at(text, 11) > 23 || number_at(text, 14) > 59 || number_at(text, 17) > 59)
    return false;
  std::string_view zone = text.substr(kLocal.size());
  if (is_utc) return zone == "Z";
  return take_one_of(zone, "+-") && has_shape(zone, "99:99") && number_at(zone, 0) <= 23 &&
         number_at(zone, 3) <= 59;
}

bool fits_as_string(std::string_view text, const Type& type) {
  switch (type.kind) {
    case TypeKind::Any:
    case TypeKind::String: return true;
    case TypeKind::Int: return is_above_int64(text, type);
    case TypeKind::Decimal: return is_json_number(text);
    case TypeKind::Uuid: return has_shape(text, "xxxxxxxx-xxxx-xxxx-xxxx-xxxxxxxxxxxx");
    case TypeKind::UtcTime: return is_time(text, true);
    case TypeKind::ZonedTime: return is_time(text, false);
    case TypeKind::Enum: return type.field(text) != nullptr;
    default: return false;
  }
}

bool take_literal(std::string_view& text, std::string_view literal) {
  const bool found = text.starts_with(literal);
  if (found) text.remove_prefix(literal.size());
  return found;
}

// In the text of a Record, a String has a backslash before each of these.
constexpr std::string_view kRecordMarks = "\\#:{}";

bool take_escaped(std::string_view& text) {
  while (true) {
    text.remove_prefix(std::min(text.find_first_of(kRecordMarks), text.size()));
    if (!take_literal(text, "\\")) return true;
    if (!take_one_of(text, kRecordMarks)) return false;
  }
}

bool take_record(std::string_view& text, const Type& record);

bool take_field_value(std::string_view& text, const Type& type) {
  if (type.kind == TypeKind::Record)
    return take_literal(text, "{") && take_record(text, type) && take_literal(text, "}");
  if (type.kind == TypeKind::String) return take_escaped(text);
  // A time holds colons, and so goes by its width.
  const std::string_view value =
      text.substr(0, type.kind == TypeKind::UtcTime     ? 24
                     : type.kind == TypeKind::ZonedTime ? 29
                                                        : text.find_first_of(kRecordMarks));
  text.remove_prefix(value.size());
  if (type.kind != TypeKind::Bytes && type.kind != TypeKind::Uuid) return is_scalar_text(value, type);
  return value.find_first_of("ABCDEF") == std::string_view::npos &&
         (type.kind == TypeKind::Uuid ? fits_as_string(value, type)
                                      : has_shape(value, std::string(value.size() / 2 * 2, 'x')));
}

bool take_record(std::string_view& text, const Type& record) {
  if (!take_literal(text, record.name) || !take_literal(text, "#")) return false;
  return std::ranges::all_of(record.fields, [&](const Field& field) {
    return (&field == record.fields.data() || take_literal(text, ":")) && take_literal(text, field.name) &&
           take_literal(text, ":") && take_field_value(text, *field.type);
  });
}

}  // namespace

bool fits_scalar(const Value& value, const Type& type) {
  if (const auto* text = value.get_if<std::string>()) return fits_as_string(*text, type);
  switch (type.kind) {
    case TypeKind::Any: return true;
    case TypeKind::Bool: return value.is<bool>();
    case TypeKind::Int: return value.is<std::int64_t>() && is_in_range(value.as<std::int64_t>(), type);
    case TypeKind::Float: return value.is<double>() && is_in_range(value.as<double>(), type);
    case TypeKind::Bytes: return value.is<Bytes>();
    default: return false;
  }
}

bool is_scalar_text(std::string_view text, const Type& type) {
  if (fits_as_string(text, type)) return true;
  if (type.kind == TypeKind::Record) return take_record(text, type) && text.empty();
  if (type.kind == TypeKind::Bool) return text == "true" || text == "false";
  if (type.kind == TypeKind::Float) {
    double number = 0;
    return is_json_number(text) && std::from_chars(text.begin(), text.end(), number).ec == std::errc() &&
           is_in_range(number, type);
  }
  const std::optional<std::int64_t> number = whole_number_in<std::int64_t>(text);
  return type.kind == TypeKind::Int && number && is_in_range(*number, type);
}

}  // namespace strata
