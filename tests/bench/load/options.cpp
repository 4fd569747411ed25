#include "tests/bench/load/options.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <stdexcept>

#include "client/bench/values.hpp"

namespace strata::load {
namespace {

// In the order of the enumerators.
constexpr std::array<std::string_view, 3> kProtocols{"msgpack", "json", "resp"};
constexpr std::array<std::string_view, 8> kOps{"fill",   "set", "get",   "incr",
                                               "append", "len", "range", "transfer"};

struct Flag {
  std::string_view name;
  std::size_t Options::*member;
  std::size_t least;
  std::size_t most;
  std::string_view summary;
};

constexpr std::size_t kMany = 1'000'000'000;
constexpr std::array kFlags{
    Flag{"--port", &Options::port, 1, 65535, "the server's port on 127.0.0.1; required"},
    Flag{"--connections", &Options::connections, 1, 10'000, "connections"},
    Flag{"--depth", &Options::depth, 1, 10'000, "requests in flight on each"},
    Flag{"--requests", &Options::requests, 1, kMany, "requests in all; fill sends one a key"},
    Flag{"--milliseconds", &Options::milliseconds, 1, kMany, "send for this long instead"},
    Flag{"--keys", &Options::keys, 1, kMany, "keys that fill, set, get, incr and transfer choose from"},
    Flag{"--value-bytes", &Options::value_bytes, bench::kLeastValueBytes, bench::kMaxValueBytes,
         "the size of a value or payload"},
    Flag{"--stream", &Options::stream, 0, kMany, "the number of the stream for append, len and range"},
    Flag{"--length", &Options::length, 1, kMany, "the events that len and range expect it to hold"},
    Flag{"--first", &Options::first, 1, kMany, "the lowest event that range reads"},
    Flag{"--run", &Options::run, 1, kMany, "work in the run named run:N, which must exist"},
    Flag{"--seed", &Options::seed, 0, 1'000'000, "another seed makes other random choices"},
};

template <typename Enum, std::size_t N>
Enum choose(std::string_view word, const std::array<std::string_view, N>& names) {
  const auto* const found = std::ranges::find(names, word);
  if (found == names.end()) {
    throw std::invalid_argument(fmt::format("expected one of {}, got '{}'", fmt::join(names, ", "), word));
  }
  return static_cast<Enum>(found - names.begin());
}

void set_flag(Options& options, std::string_view name, std::string_view text) {
  const auto* const flag = std::ranges::find(kFlags, name, &Flag::name);
  if (flag == kFlags.end()) throw std::invalid_argument(fmt::format("unknown flag '{}'", name));
  std::size_t& number = options.*flag->member;
  const auto [end, error] = std::from_chars(text.begin(), text.end(), number);
  if (error != std::errc() || end != text.end() || number < flag->least || number > flag->most) {
    throw std::invalid_argument(
        fmt::format("{} takes a number from {} to {}", name, flag->least, flag->most));
  }
}

}  // namespace

std::string usage() {
  std::string text = fmt::format(
      "Usage: strata_load {} {} [--FLAG N]...\n"
      "Loads a server, checks every reply, and prints the rate and latencies as JSON.\n"
      "get needs a fill first; range reads {} events from a random place.\n",
      fmt::join(kProtocols, "|"), fmt::join(kOps, "|"), kRangeEvents);
  const Options defaults;
  for (const Flag& flag : kFlags) {
    const std::size_t fallback = defaults.*flag.member;
    text += fmt::format("  {:16}{}{}\n", flag.name, flag.summary,
                        fallback < flag.least ? "" : fmt::format(" ({})", fallback));
  }
  return text;
}

Options parse_options(int count, char** arguments) {
  if (count < 3) throw std::invalid_argument("a protocol and a workload are required");
  Options options{choose<Protocol>(arguments[1], kProtocols), choose<Op>(arguments[2], kOps)};
  for (int i = 3; i < count; i += 2) set_flag(options, arguments[i], i + 1 < count ? arguments[i + 1] : "");
  if (options.port == 0) throw std::invalid_argument("--port is required");
  if (options.run != 0 && options.protocol == Protocol::Resp)
    throw std::invalid_argument("resp has no --run");
  if (options.op == Op::Range && options.first + kRangeEvents - 1 > options.length) {
    throw std::invalid_argument(fmt::format("range needs {} events from --first to --length", kRangeEvents));
  }
  if (options.op == Op::Transfer && (options.protocol == Protocol::Resp || options.keys < 2)) {
    throw std::invalid_argument("transfer needs msgpack or json, and at least 2 keys");
  }
  if (options.op == Op::Fill) {
    options.requests = options.keys;
    options.milliseconds = 0;
  }
  return options;
}

}  // namespace strata::load
