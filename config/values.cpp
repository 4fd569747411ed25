#include "config/values.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cctype>
#include <charconv>
#include <cmath>
#include <optional>

#include "config/text.hpp"

namespace strata::config {
namespace {

constexpr auto npos = std::string_view::npos;

struct Unit {
  std::string_view name;
  std::size_t bytes;
};

// A bare K, M or G is left out: it is decimal to Kubernetes and binary to Docker.
constexpr std::array kBinaryUnits{Unit{"TiB", kMiB* kMiB}, Unit{"GiB", kKiB* kMiB}, Unit{"MiB", kMiB},
                                  Unit{"KiB", kKiB}};
constexpr std::array kDecimalUnits{Unit{"TB", 1'000'000'000'000}, Unit{"GB", 1'000'000'000},
                                   Unit{"MB", 1'000'000}, Unit{"KB", 1'000}, Unit{"B", 1}};

std::optional<std::size_t> bytes_in(std::string_view unit) {
  if (unit.empty()) return 1;
  const std::string typed = lower_case(unit);
  for (const auto& [name, bytes] : kBinaryUnits) {
    if (typed == lower_case(name) || typed == lower_case(name.substr(0, 2))) return bytes;
  }
  for (const auto& [name, bytes] : kDecimalUnits) {
    if (typed == lower_case(name)) return bytes;
  }
  return std::nullopt;
}

template <typename Number>
std::optional<Number> number_in(std::string_view text) {
  Number number{};
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number);
  if (error != std::errc() || end != text.data() + text.size()) return std::nullopt;
  return number;
}

[[noreturn]] void refuse(std::string_view text, std::string_view expected) {
  throw BadValue(fmt::format("expected {}, got {}", expected, text.empty() ? "nothing" : in_quotes(text)));
}

bool is_host(std::string_view host, std::string_view punctuation) {
  return !host.empty() && std::ranges::all_of(host, [&](char c) {
    return std::isalnum(static_cast<unsigned char>(c)) != 0 || punctuation.find(c) != npos;
  });
}

std::string parse_origin(std::string_view text) {
  if (text == "*") return "*";
  std::string origin = lower_case(text);
  if (origin.ends_with('/')) origin.pop_back();
  const auto scheme_end = origin.find("://");
  if (scheme_end == npos || !is_host(origin.substr(0, scheme_end), "+-.") ||
      !is_host(origin.substr(scheme_end + 3), "-._:[]")) {
    refuse(text, "* or an origin with no path, such as https://app.example.com");
  }
  if ((origin.starts_with("http:") && origin.ends_with(":80")) ||
      (origin.starts_with("https:") && origin.ends_with(":443"))) {
    origin.erase(origin.rfind(':'));
  }
  return origin;
}

std::string parse_host(std::string_view text) {
  if (text != "*" && !is_host(text, "-._")) refuse(text, "a host name with no scheme or port, or *");
  return lower_case(text.substr(0, text.find_last_not_of('.') + 1));
}

std::string parse_endpoint(std::string_view text) {
  if (text.find('@') != npos)
    throw BadValue("a URL takes no user or password; see etcd_user and etcd_password");
  const std::string url = lower_case(text.substr(0, text.size() - (text.ends_with('/') ? 1 : 0)));
  const std::size_t scheme_end = url.find("://");
  const std::string scheme = scheme_end == npos ? "http" : url.substr(0, scheme_end);
  try {
    if (scheme == "http" || scheme == "https")
      return scheme + "://" + parse_advertised(url.substr(scheme_end == npos ? 0 : scheme_end + 3));
  } catch (const BadValue&) {
    // It would give examples for another setting.
  }
  refuse(text, "URLs with a port, such as http://10.0.0.1:2379 or https://etcd:2379");
}

std::vector<std::string> parse_list(std::string_view text, std::string (*parse_item)(std::string_view)) {
  std::vector<std::string> items;
  for (std::size_t start = 0; start < text.size();) {
    const std::size_t end = std::min(text.find(',', start), text.size());
    const std::string_view item = trimmed(text.substr(start, end - start));
    if (!item.empty()) items.push_back(parse_item(item));
    start = end + 1;
  }
  return items;
}

}  // namespace

std::size_t parse_count(std::string_view text, Range range) {
  const auto count = number_in<std::size_t>(trimmed(text));
  if (!count || *count < range.min || *count > range.max) {
    refuse(text, fmt::format("a whole number from {} to {}", range.min, range.max));
  }
  return *count;
}

std::size_t parse_size(std::string_view text, Range range) {
  const std::string_view size = trimmed(text);
  const std::string_view digits = size.substr(0, size.find_first_not_of("0123456789."));
  const auto number = number_in<double>(digits);
  const auto unit = bytes_in(trimmed(size.substr(digits.size())));
  if (!number || !unit || (*unit == 1 && !is_digits(digits))) {
    refuse(text, "a size in bytes, or with a unit (KiB, MiB, GiB, TiB, KB, MB, GB, TB)");
  }
  const double bytes = *number * static_cast<double>(*unit);
  if (bytes < static_cast<double>(range.min) || bytes > static_cast<double>(range.max)) {
    refuse(text, fmt::format("a size from {} to {}", size_text(range.min), size_text(range.max)));
  }
  return static_cast<std::size_t>(std::llround(bytes));
}

std::size_t parse_choice(std::string_view text, std::span<const std::string> choices) {
  const auto found = std::ranges::find(choices, lower_case(trimmed(text)));
  if (found == choices.end()) refuse(text, fmt::format("one of {}", fmt::join(choices, ", ")));
  return found - choices.begin();
}

std::string parse_path(std::string_view text) {
  // A stray carriage return would otherwise name a new, empty folder.
  if (trimmed(text).empty() || std::ranges::any_of(text, is_control)) refuse(text, "a path");
  return std::string(text);
}

std::string parse_token(std::string_view text) {
  if (text.empty())
    throw BadValue("the token is empty; give a secret, or leave it unset to serve without one");
  if (trimmed(text) != text || std::ranges::any_of(text, is_control)) {
    throw BadValue(
        "the token has a line break, a control character or a space at one end, "
        "which no HTTP header can carry");
  }
  return std::string(text);
}

Address parse_address(std::string_view text) {
  const std::string_view address = trimmed(text);
  const auto colon = address.rfind(':');
  std::string_view host = address.substr(0, colon);
  const bool bracketed = host.starts_with('[') && host.ends_with(']');
  if (bracketed) host = host.substr(1, host.size() - 2);
  if (colon == npos || !is_host(host, bracketed ? "-._:%" : "-._")) {
    refuse(text, "HOST:PORT, such as 127.0.0.1:7420, 0.0.0.0:7420 or [::1]:7420");
  }
  const auto port = number_in<std::uint16_t>(address.substr(colon + 1));
  if (!port) refuse(text, "a port from 0 to 65535 after the host");
  return {std::string(host), *port};
}

std::vector<std::string> parse_origins(std::string_view text) { return parse_list(text, parse_origin); }

std::vector<std::string> parse_hosts(std::string_view text) { return parse_list(text, parse_host); }

std::vector<std::string> parse_endpoints(std::string_view text) {
  std::vector<std::string> endpoints = parse_list(text, parse_endpoint);
  // A variable that came out empty must not quietly make a single node.
  if (endpoints.empty()) refuse(text, "at least one URL of etcd, such as http://10.0.0.1:2379");
  return endpoints;
}

std::string parse_advertised(std::string_view text) {
  const Address address = parse_address(text);
  if (address.port == 0 || address.host == "0.0.0.0" || address.host == "::")
    refuse(text, "a host and a port at which others can connect");
  return address_text(address);
}

std::string parse_label(std::string_view text) {
  constexpr std::size_t kLongest = 63;
  if (text.size() > kLongest || !is_host(text, "-._"))
    refuse(text, "up to 63 letters, digits, '-', '.' and '_'");
  return std::string(text);
}

std::string parse_credential(std::string_view text) {
  if (text.empty() || std::ranges::any_of(text, is_control))
    throw BadValue("it is empty, or has a line break or another control character");
  return std::string(text);
}

std::string size_text(std::size_t bytes) {
  for (const Unit& unit : kBinaryUnits) {
    if (bytes >= unit.bytes && bytes % unit.bytes == 0)
      return fmt::format("{}{}", bytes / unit.bytes, unit.name);
  }
  return fmt::format("{}B", bytes);
}

std::string address_text(const Address& address) {
  if (address.host.find(':') != npos) return fmt::format("[{}]:{}", address.host, address.port);
  return fmt::format("{}:{}", address.host, address.port);
}

}  // namespace strata::config
