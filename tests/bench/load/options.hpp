// What one run of the load generator does, as its command line says. For one thread.
#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>

namespace strata::load {

enum class Protocol : std::uint8_t { Msgpack, Json, Resp };
enum class Op : std::uint8_t { Fill, Set, Get, Incr, Append, Len, Range, Transfer };

struct Options {
  Protocol protocol = Protocol::Msgpack;
  Op op = Op::Set;
  std::size_t port = 0;
  std::size_t connections = 50;
  std::size_t depth = 16;
  std::size_t requests = 100'000;
  std::size_t milliseconds = 0;
  std::size_t keys = 100'000;
  std::size_t value_bytes = 100;
  std::size_t stream = 0;
  std::size_t length = 10;
  std::size_t first = 1;
  std::size_t run = 0;
  std::size_t seed = 0;
};

inline constexpr std::size_t kRangeEvents = 10;

std::string usage();
// Throws std::invalid_argument.
Options parse_options(int count, char** arguments);

}  // namespace strata::load
