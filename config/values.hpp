// How each kind of value is read from text. Any thread may call.
#pragma once

#include <string_view>

#include "config/settings.hpp"

namespace strata::config {

// Says what is wrong with a value. The caller knows where it came from, and makes a UsageError of both.
class BadValue : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

// Both ends are allowed.
struct Range {
  std::size_t min;
  std::size_t max;
};

// Each of these throws BadValue.
std::size_t parse_count(std::string_view text, Range range);
std::size_t parse_size(std::string_view text, Range range);
std::size_t parse_choice(std::string_view text, std::span<const std::string> choices);  // Its index.
std::string parse_path(std::string_view text);
std::string parse_token(std::string_view text);  // Never repeats the secret in an error.
Address parse_address(std::string_view text);
// Separated by commas. Each comes back as a browser would send it.
std::vector<std::string> parse_origins(std::string_view text);
// Likewise, but names without a port, in lower case.
std::vector<std::string> parse_hosts(std::string_view text);
// Likewise, but URLs. One with no scheme is given http://.
std::vector<std::string> parse_endpoints(std::string_view text);
// HOST:PORT with a real port, as address_text() encodes it.
std::string parse_advertised(std::string_view text);
// A short name that can stand in a path.
std::string parse_label(std::string_view text);
std::string parse_credential(std::string_view text);  // Never repeats it in an error.

// In the largest binary unit that divides it.
std::string size_text(std::size_t bytes);
std::string address_text(const Address& address);

}  // namespace strata::config
