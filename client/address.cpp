#include "client/address.hpp"

#include <algorithm>
#include <cctype>
#include <charconv>
#include <stdexcept>

#include "core/model/error.hpp"
#include "core/model/utf8.hpp"

namespace strata::client {
namespace {

constexpr std::uint16_t kDefaultPort = 7420;

[[noreturn]] void refuse(std::string_view url, std::string_view problem) {
  throw std::invalid_argument("the URL " + in_quotes(url) + " " + std::string(problem) +
                              "; write http://HOST:PORT or tcp://HOST:PORT, or for TLS https:// or tls://");
}

Address take_scheme(std::string_view url, std::string_view& rest) {
  const std::size_t end = url.find("://");
  if (end == std::string_view::npos) refuse(url, "has no scheme");
  std::string name(url.substr(0, end));
  for (char& letter : name) letter = static_cast<char>(std::tolower(static_cast<unsigned char>(letter)));
  rest = url.substr(end + 3);
  if (name == "http" || name == "https") return {.scheme = Scheme::Http, .is_encrypted = name == "https"};
  if (name == "tcp" || name == "tls") return {.scheme = Scheme::Tcp, .is_encrypted = name == "tls"};
  refuse(url, "has an unknown scheme");
}

std::string_view take_host(std::string_view url, std::string_view& rest) {
  const bool bracketed = rest.starts_with('[');
  const std::size_t end = rest.find(bracketed ? ']' : ':');
  if (bracketed && end == std::string_view::npos) refuse(url, "has no ']' after its IPv6 address");
  const std::string_view host = bracketed ? rest.substr(1, end - 1) : rest.substr(0, end);
  rest.remove_prefix(host.size() + (bracketed ? 2 : 0));
  const auto fits = [](unsigned char c) { return std::isgraph(c) != 0; };
  if (host.empty() || !std::ranges::all_of(host, fits)) refuse(url, "has no valid host");
  return host;
}

std::uint16_t read_port(std::string_view url, std::string_view rest) {
  if (rest.empty()) return kDefaultPort;
  std::uint16_t port = 0;
  const char* end = rest.data() + rest.size();
  if (rest.front() != ':' || std::from_chars(rest.data() + 1, end, port).ptr != end || port == 0) {
    refuse(url, "has no port from 1 to 65535");
  }
  return port;
}

void refuse_password(std::string_view url) {
  if (url.find('@') != std::string_view::npos) {
    throw std::invalid_argument("a URL takes no user or password; give a token instead");
  }
}

std::string_view without_spaces(std::string_view url) {
  while (url.starts_with(' ')) url.remove_prefix(1);
  while (url.ends_with(' ')) url.remove_suffix(1);
  return url;
}

}  // namespace

std::string Address::authority() const {
  const bool is_ipv6 = host.find(':') != std::string::npos;
  return (is_ipv6 ? "[" + host + "]" : host) + ":" + std::to_string(port);
}

Address parse_url(std::string_view url) {
  // Checked first, since the other messages would repeat the password.
  refuse_password(url);
  std::string_view rest;
  Address address = take_scheme(url, rest);
  if (rest.ends_with('/')) rest.remove_suffix(1);
  if (rest.find_first_of("/?#") != std::string_view::npos) refuse(url, "has more than a host and a port");
  address.host = take_host(url, rest);
  address.port = read_port(url, rest);
  return address;
}

std::vector<Address> parse_urls(std::string_view urls) {
  if (urls.find(',') == std::string_view::npos) return {parse_url(urls)};
  refuse_password(urls);
  std::vector<Address> addresses;
  for (std::size_t start = 0; start <= urls.size();) {
    const std::size_t end = std::min(urls.find(',', start), urls.size());
    const std::string_view url = without_spaces(urls.substr(start, end - start));
    if (url.empty())
      throw std::invalid_argument("the list of URLs " + in_quotes(urls) + " has an empty item");
    addresses.push_back(parse_url(url));
    if (addresses.back().is_encrypted != addresses.front().is_encrypted) {
      throw std::invalid_argument("the list of URLs " + in_quotes(urls) +
                                  " must use TLS for all or for none");
    }
    start = end + 1;
  }
  return addresses;
}

void check_token(std::string_view token) {
  if (!is_utf8(token) || std::ranges::any_of(token, [](unsigned char c) { return std::iscntrl(c) != 0; })) {
    throw std::invalid_argument("the token must be UTF-8 with no line break or other control character");
  }
}

}  // namespace strata::client
