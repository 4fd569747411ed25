#include "client/cli/bench.hpp"

#include <fmt/core.h>
#include <strings.h>

#include <array>
#include <random>

#include "client/bench/envelopes.hpp"
#include "client/cli/bench_report.hpp"
#include "client/cli/command/session.hpp"
#include "client/cli/io/console.hpp"
#include "client/cli/io/interrupt.hpp"

namespace strata::cli {
namespace {

using protocol::ParamSpec;
using protocol::ParamType;
using protocol::Presence;

struct Number {
  ParamSpec param;
  std::int64_t min;
  std::int64_t max;
  std::int64_t fallback;
};

constexpr ParamSpec flag(std::string_view name, std::string_view summary) {
  return {name, ParamType::Int, Presence::Optional, summary};
}

constexpr ParamSpec kWorkloads{"workload", ParamType::Strings, Presence::Optional,
                               "set, get, incr or xadd. By default set and get."};
constexpr Number kSeconds{flag("seconds", "How long each workload lasts. By default 5."), 1, 1'000'000, 5};
constexpr Number kConnections{flag("connections", "By default 50."), 1, 10'000, 50};
constexpr Number kDepth{flag("depth", "Requests in flight on each connection. By default 16."), 1, 10'000,
                        16};
constexpr Number kKeys{flag("keys", "How many keys set and get choose from. By default 100000."), 1,
                       1'000'000'000, 100'000};
constexpr Number kValueBytes{flag("value_bytes", "The size of a value or payload. By default 100."),
                             bench::kLeastValueBytes, bench::kMaxValueBytes, 100};

constexpr std::size_t kMaxBytesInFlight = std::size_t{1} << 30;
constexpr std::size_t kFillBytesInFlight = 80'000;
constexpr std::size_t kEnvelopeBytes = 200;
constexpr std::chrono::seconds kReplyTimeout{60};

struct Choice {
  std::string_view name;
  bench::Workload (*make)(const bench::WireProtocol&, const bench::Dataset&);
};

bench::Workload one_counter(const bench::WireProtocol& wire, const bench::Dataset& dataset) {
  return bench::increments(wire, {.prefix = dataset.prefix, .keys = 1});
}

constexpr auto kChoices = std::to_array<Choice>(
    {{"set", bench::sets}, {"get", bench::gets}, {"incr", one_counter}, {"xadd", bench::appends}});

std::atomic<bool> interrupted = false;

std::size_t read_number(const Object& params, const Number& number) {
  const Value* given = params.find(number.param.name);
  const std::int64_t value = given != nullptr ? given->as<std::int64_t>() : number.fallback;
  if (value < number.min || value > number.max) {
    throw UsageError(fmt::format("{} takes a number from {} to {}, not {}", flag_of(number.param.name),
                                 number.min, number.max, value));
  }
  return value;
}

std::vector<Choice> read_choices(const Object& params) {
  const Value* given = params.find(kWorkloads.name);
  std::vector<Choice> choices;
  for (const Value& name : given != nullptr ? given->as<Array>() : Array{"set", "get"}) {
    const auto* found = std::ranges::find(kChoices, name.as<std::string>(), &Choice::name);
    if (found == kChoices.end()) {
      throw UsageError(fmt::format("there is no workload {}; choose from set, get, incr and xadd",
                                   in_quotes(name.as<std::string>())));
    }
    choices.push_back(*found);
  }
  return choices;
}

bench::Load read_load(const std::string& url, const Object& params) {
  if (::strncasecmp(url.c_str(), "http:", 5) != 0 && ::strncasecmp(url.c_str(), "tcp:", 4) != 0) {
    throw UsageError("bench does not speak TLS; give it an http:// or tcp:// URL");
  }
  bench::Load load{.address = client::parse_urls(url).front(),
                   .connections = read_number(params, kConnections),
                   .depth = read_number(params, kDepth),
                   .value_bytes = read_number(params, kValueBytes),
                   .duration = std::chrono::seconds(read_number(params, kSeconds)),
                   .stop = &interrupted};
  if (load.connections * load.depth * (load.value_bytes + kEnvelopeBytes) > kMaxBytesInFlight) {
    throw UsageError("that would keep over 1 GiB in flight; lower --connections, --depth or --value-bytes");
  }
  return load;
}

// Where the load writes: a run of its own, which it deletes, or else a prefix of its own in the user's run.
class Scratch {
 public:
  Scratch(Client& client, const std::optional<std::string>& users_run)
      : client_(client), is_own_(!users_run) {
    const std::string name = fmt::format("bench-{:08x}", std::random_device()());
    run_ = users_run.value_or(name);
    if (is_own_) {
      client_.call("run.create", {{"name", run_}});
      warn(fmt::format("working in a new run, {}, which is deleted at the end", run_));
    } else {
      prefix_ = name + ':';
      client_.call("kv.exists", {{"run_id", run_}, {"key", prefix_}});
      warn(fmt::format("working in the run {}; keys and events under the prefix {} stay there",
                       in_quotes(run_), prefix_));
    }
  }
  Scratch(const Scratch&) = delete;
  Scratch& operator=(const Scratch&) = delete;

  ~Scratch() {
    try {
      if (is_own_) client_.call("run.delete", {{"run_id", run_}});
    } catch (const std::exception& failure) {
      warn(fmt::format("the run is left behind ({}); remove it with 'strata run.delete {}'", failure.what(),
                       run_));
    }
  }

  const std::string& run() const { return run_; }
  const std::string& prefix() const { return prefix_; }

 private:
  Client& client_;
  bool is_own_;
  std::string run_;
  std::string prefix_;
};

bench::Measurement measure(const Choice& choice, bench::Load load, const bench::WireProtocol& wire,
                           const bench::Dataset& dataset) {
  const ProgressLine progress(choice.name, load);
  load.on_progress = [&](const bench::Measurement& so_far) { progress.show(so_far); };
  return bench::drive(load, wire, choice.make(wire, dataset));
}

void measure_all(std::span<const Choice> choices, bench::Load load, const bench::WireProtocol& wire,
                 const bench::Dataset& dataset, bool as_json) {
  if (!as_json) print(bench_header());
  if (std::ranges::count(choices, "get", &Choice::name) > 0) {
    bench::Load filling = load;
    filling.requests = dataset.keys;
    // One sync for each key would take minutes.
    filling.depth = std::max(load.depth, kFillBytesInFlight / load.connections / load.value_bytes);
    measure({"filling the keys", bench::fill}, filling, wire, dataset);
  }
  for (const Choice& choice : choices) {
    ++load.seed;
    const bench::Measurement result = measure(choice, load, wire, dataset);
    if (result.latencies.count() > 0) print(bench_row(choice.name, result, as_json));
    if (interrupted) return warn("stopped early");
  }
}

int run_bench(Session& session, const Invocation& invocation) {
  const std::vector<Choice> choices = read_choices(invocation.params);
  const bench::Load load = read_load(session.server().url, invocation.params);
  const std::size_t keys = read_number(invocation.params, kKeys);

  Client::Options server = session.server();
  if (!invocation.options.timeout) server.timeout = kReplyTimeout;
  Client client(server);
  client.call("system.ping");
  // A reader that leaves early must not keep the run from being deleted.
  std::signal(SIGPIPE, SIG_IGN);
  // The second signal ends the process, in case the server no longer answers.
  const auto stop = [](int signal) {
    interrupted = true;
    std::signal(signal, SIG_DFL);
  };
  const OnInterrupt on_ctrl_c(stop);
  const OnInterrupt on_kill(stop, SIGTERM);
  std::optional<OnInterrupt> on_hangup;
  // Under nohup it goes on.
  if (std::signal(SIGHUP, SIG_IGN) != SIG_IGN) on_hangup.emplace(stop, SIGHUP);
  // Not STRATA_RUN: what it writes in a run stays there, so that must be asked for.
  const Scratch scratch(client, invocation.options.run);
  try {
    measure_all(choices, load, bench::Envelopes(protocol::msgpack(), scratch.run(), server.token),
                {scratch.prefix(), keys, load.value_bytes}, session.prints_json(invocation.options));
  } catch (const bench::WrongReply& wrong) {
    warn(wrong.what());
    return kRefused;
  }
  return kSuccess;
}

}  // namespace

Command bench_command() {
  return {.name = "bench",
          .summary = "Load the server, and report its rate and latencies.",
          .place = Place::OutsideShell,
          .params = {kWorkloads, kSeconds.param, kConnections.param, kDepth.param, kKeys.param,
                     kValueBytes.param},
          .slots = {{kWorkloads, false}},
          .action = run_bench,
          .example = "get --depth 1 --seconds 10",
          .notes = R"(incr works on one key and xadd on one stream. Every reply is checked.
It works in a new run, and deletes that at the end. With --run it works there instead, under a new
prefix, and leaves what it wrote. Ctrl-C prints what has been measured.
)"};
}

}  // namespace strata::cli
