// The C++ side of tests/sdk/test_across_clients.py: `client_values write|check URL PREFIX`.
#include <iostream>
#include <limits>

#include "client/client.hpp"

namespace strata {
namespace {

Object every_kind_of_value() {
  using Int = std::numeric_limits<std::int64_t>;
  using Float = std::numeric_limits<double>;
  constexpr std::int64_t kLastExact = (std::int64_t{1} << 53) - 1;
  return {
      {"null", nullptr},
      {"bools", Array{true, false}},
      {"ints",
       Array{0, 1, -1, 4'294'967'296, kLastExact, kLastExact + 2, -kLastExact - 2, Int::max(), Int::min()}},
      {"floats", Array{0.0, -0.0, 1.0, 0.1, -2.5, 1e18, Float::max(), Float::denorm_min()}},
      {"not finite", Array{Float::quiet_NaN(), Float::infinity(), -Float::infinity()}},
      {"strings", Array{"", "1", std::string("a\0b", 3), "\uFEFFé\U0001F600", std::string(70'000, 'x')}},
      {"bytes", Array{Bytes{}, Bytes{"1"}, Bytes{std::string("\0\xff", 2)}, Bytes{std::string(70'000, 'x')}}},
      {"empty", Array{Array{}, Object{}}},
      {"keys", Object{{"", 1}, {"0", 2}, {"__proto__", 3}, {"\U0001F600", nullptr}}},
      {"like a tag", Object{{"$type", "bytes"}, {"data", "AP8="}}},
      {"nested", Object{{"a", Array{Object{{"b", Array{1, 1.0, true, "1", Bytes{"1"}, nullptr}}}, 2}}}},
  };
}

}  // namespace
}  // namespace strata

int main(int argc, char** argv) try {
  if (argc != 4) throw std::invalid_argument("usage: client_values write|check URL PREFIX");
  const strata::Client client({.url = argv[2]});
  for (const auto& [name, value] : strata::every_kind_of_value()) {
    const std::string key = argv[3] + name;
    if (std::string_view(argv[1]) == "write") {
      client.call("kv.set", {{"key", key}, {"value", value}});
    } else {
      const strata::Value stored = client.call("kv.getv", {{"key", key}});
      if (stored.is_null() || !identical(*stored.find("value"), value)) continue;
    }
    std::cout << name << '\n';
  }
} catch (const std::exception& failure) {
  std::cerr << failure.what() << '\n';
  return 1;
}
