#include "client/cli/io/values.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>

#include "client/cli/io/console.hpp"
#include "client/cli/io/input.hpp"
#include "client/cli/io/render.hpp"
#include "client/cli/io/times.hpp"
#include "core/model/error.hpp"
#include "core/model/utf8.hpp"
#include "protocol/base64.hpp"
#include "protocol/encoding.hpp"

namespace strata::cli {
namespace {

using protocol::ParamType;

constexpr std::string_view kBytesPrefix = "b64:";
constexpr std::string_view kBlanks = " \t\r\n";

std::string_view trimmed(std::string_view text) {
  text.remove_prefix(std::min(text.find_first_not_of(kBlanks), text.size()));
  return text.substr(0, text.find_last_not_of(kBlanks) + 1);
}

// Whether the text is a number by JSON's grammar, however large.
bool is_json_number(std::string_view text) {
  const auto take_one_of = [&](std::string_view letters) {
    const bool found = !text.empty() && letters.find(text.front()) != std::string_view::npos;
    if (found) text.remove_prefix(1);
    return found;
  };
  const auto take_digits = [&] {
    bool found = false;
    while (take_one_of("0123456789")) found = true;
    return found;
  };
  take_one_of("-");
  if (!take_one_of("0") && !take_digits()) return false;
  if (take_one_of(".") && !take_digits()) return false;
  if (!take_one_of("eE")) return text.empty();
  take_one_of("+-");
  return take_digits() && text.empty();
}

Value any_value(std::string_view label, std::string_view text) {
  if (text.starts_with(kBytesPrefix)) {
    if (auto bytes = protocol::base64_decode(text.substr(kBytesPrefix.size())))
      return Bytes{std::move(*bytes)};
    throw UsageError(fmt::format("{} is not standard base64 after 'b64:': {}", label, in_quotes(text)));
  }
  try {
    return protocol::json().decode(text);
  } catch (const Error& error) {
    const std::string_view core = trimmed(text);
    if (core.starts_with('{') || core.starts_with('[')) {
      throw UsageError(fmt::format("{}: {}. It arrived as {}; put JSON in single quotes", label,
                                   error.message(), in_quotes(text)));
    }
    if (is_json_number(core)) {
      throw UsageError(fmt::format("{} is a number too large to store: {}. For a String, write '\"...\"'",
                                   label, in_quotes(core)));
    }
    return text;
  }
}

Value integer(std::string_view label, std::string_view text) {
  const std::string_view digits = text.starts_with('+') && !text.starts_with("+-") ? text.substr(1) : text;
  std::int64_t number = 0;
  const auto [end, problem] = std::from_chars(digits.data(), digits.data() + digits.size(), number);
  if (problem != std::errc() || end != digits.data() + digits.size()) {
    throw UsageError(fmt::format("{} must be a whole number within 64 bits, not {}", label, in_quotes(text)));
  }
  return number;
}

Value boolean(std::string_view label, std::string_view text) {
  if (text == "true" || text == "false") return text == "true";
  throw UsageError(fmt::format("{} must be true or false, not {}", label, in_quotes(text)));
}

std::string line_at(std::string_view text, std::size_t offset) {
  return fmt::format(", line {}", std::ranges::count(text.substr(0, offset), '\n') + 1);
}

std::string_view all_text(Input& input) {
  const std::string_view text = input.read_all();
  if (!is_utf8(text)) {
    throw UsageError(fmt::format("{}{} is not UTF-8; save it as UTF-8", input.name(),
                                 line_at(text, valid_utf8_prefix(text))));
  }
  return text;
}

}  // namespace

bool takes_data(const protocol::ParamSpec& param) {
  return param.type == ParamType::Any || param.type == ParamType::Object || param.type == ParamType::Array ||
         param.type == ParamType::Vector;
}

bool takes_time(const protocol::ParamSpec& param) { return param.name == "as_of"; }

std::optional<Value> value_from_argument(const protocol::ParamSpec& param, std::string_view label,
                                         std::string_view text) {
  if (!is_utf8(text)) {
    throw UsageError(fmt::format("{} is not UTF-8 at byte {}{}", label, valid_utf8_prefix(text),
                                 takes_data(param) ? "; write Bytes as b64:BASE64" : ""));
  }
  switch (param.type) {
    case ParamType::String:
    case ParamType::Strings: return text;
    case ParamType::Bool: return boolean(label, text);
    case ParamType::Int: return takes_time(param) ? time_from_argument(label, text) : integer(label, text);
    case ParamType::Version: return text.starts_with('{') ? any_value(label, text) : integer(label, text);
    default: break;
  }
  if (text != kNil) return any_value(label, text);
  if (param.presence != protocol::Presence::Required) return std::nullopt;
  throw UsageError(fmt::format("{} cannot be (nil), which means missing; write null, or '\"(nil)\"'", label));
}

std::string text_from_file(std::string_view path) {
  Input input(path);
  return std::string(all_text(input));
}

Value value_from_file(std::string_view path) {
  Input input(path);
  const std::string_view text = all_text(input);
  if (trimmed(text).empty()) throw UsageError(input.name() + " is empty; it must hold one JSON value");
  try {
    return protocol::json().decode(text);
  } catch (const Error& error) {
    const Value* offset = error.details().find("offset");
    const auto* place = offset != nullptr ? offset->get_if<std::int64_t>() : nullptr;
    throw UsageError(fmt::format("{}{}: {}", input.name(), place != nullptr ? line_at(text, *place) : "",
                                 error.message()));
  }
}

}  // namespace strata::cli
