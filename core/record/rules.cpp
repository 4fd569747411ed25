#include "core/record/rules.hpp"

#include <fmt/core.h>

#include <limits>

#include "core/model/error.hpp"
#include "core/model/utf8.hpp"

namespace strata {
namespace {

constexpr std::string_view kReservedPrefix = "_strata/";
constexpr std::size_t kDefaultPageSize = 1000;

}  // namespace

void check_name(std::string_view name, std::string_view param, const Limits& limits) {
  if (name.empty())
    throw Error(reason::empty, fmt::format("the {} must not be empty", param), {{"param", param}});
  if (name.size() > limits.key_bytes) {
    throw Error(reason::too_long,
                fmt::format("the {} {} is {} bytes long and the limit is {}", param, in_quotes(name),
                            name.size(), limits.key_bytes),
                {{"param", param}, {"limit", limits.key_bytes}, {"actual", name.size()}});
  }
  if (!is_utf8(name)) {
    throw Error(reason::malformed, fmt::format("the {} is not valid UTF-8", param), {{"param", param}});
  }
  if (const std::size_t nul = name.find('\0'); nul != std::string_view::npos) {
    throw Error(reason::nul_byte, fmt::format("the {} must not hold a NUL byte", param),
                {{"param", param}, {"key", name}, {"offset", nul}});
  }
  if (name.starts_with(kReservedPrefix)) {
    throw Error(reason::reserved_prefix,
                fmt::format("the {} must not start with {}, which is reserved", param, kReservedPrefix),
                {{"param", param}, {"key", name}});
  }
}

std::size_t page_size(std::optional<std::int64_t> limit, const Limits& limits) {
  return limit ? item_limit(limit, limits) : std::min(kDefaultPageSize, limits.page_items);
}

std::size_t item_limit(std::optional<std::int64_t> limit, const Limits& limits) {
  if (!limit) return std::numeric_limits<std::size_t>::max();
  check_range(*limit, "limit", 1, static_cast<std::int64_t>(limits.page_items));
  return *limit;
}

void check_not_future(std::uint64_t given, std::uint64_t newest, std::string_view param) {
  if (given <= newest) return;
  throw Error(reason::future_version,
              fmt::format("{} {} is still to come; the latest is {}", param, given, newest),
              {{"param", param}, {"limit", newest}, {"actual", given}});
}

void throw_trimmed(std::string_view param, std::uint64_t requested, std::uint64_t earliest) {
  throw Error(
      reason::trimmed,
      fmt::format("what {} {} asks for has been trimmed; use {} or later", param, requested, earliest),
      {{"param", param}, {"requested", requested}, {"earliest_retained", earliest}});
}

void check_version(std::optional<std::uint64_t> wanted, std::uint64_t actual, std::string_view name) {
  if (!wanted || *wanted == actual) return;
  throw Error(reason::version_mismatch,
              fmt::format("{} is at version {}, not {}; read it again", in_quotes(name), actual, *wanted),
              {{"key", name}, {"actual", actual}});
}

}  // namespace strata
