#include "protocol/likely_keys.hpp"

#include <algorithm>

namespace strata::protocol {
namespace {

std::string_view json_string_at(std::string_view rest) {
  rest.remove_prefix(std::min(rest.find('"'), rest.size() - 1) + 1);
  return rest.substr(0, rest.find('"'));
}

std::string_view msgpack_string_at(std::string_view rest) {
  constexpr unsigned char kStr8 = 0xD9;
  const auto first = static_cast<unsigned char>(rest[0]);
  return first == kStr8 ? rest.substr(2, static_cast<unsigned char>(rest[1])) : rest.substr(1, first & 0x1FU);
}

}  // namespace

std::span<std::string_view> likely_keys(std::string_view requests, bool is_text,
                                        std::span<std::string_view> into) {
  // Each starts with a rare byte, which is what the search looks for.
  const std::string_view name = is_text ? "y\":" : "\xA3key";
  std::size_t found = 0;
  for (std::size_t at = 0; found < into.size() && (at = requests.find(name)) != std::string_view::npos;) {
    requests.remove_prefix(at + name.size());
    if (requests.size() < 2) break;
    into[found++] = is_text ? json_string_at(requests) : msgpack_string_at(requests);
  }
  return into.first(found);
}

}  // namespace strata::protocol
