// Where a server is, and what may be sent to it. Free of state.
#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace strata::client {

// No server can be set to take more.
inline constexpr std::size_t kMaxRequestBytes = std::size_t{64} << 20;
// Far above a server's default, and below what "HTTP" encodes as a frame's length.
inline constexpr std::size_t kMaxReplyBytes = std::size_t{1} << 30;

enum class Scheme : std::uint8_t { Http, Tcp };

struct Address {
  Scheme scheme = Scheme::Http;
  std::string host;
  std::uint16_t port = 0;
  // Whether the scheme runs inside TLS.
  bool is_encrypted = false;

  // HOST:PORT, with brackets around an IPv6 address.
  std::string authority() const;
};

// All throw std::invalid_argument.
Address parse_url(std::string_view url);
// One or more, with commas between them. Either all are encrypted or none is.
std::vector<Address> parse_urls(std::string_view urls);
void check_token(std::string_view token);

}  // namespace strata::client
