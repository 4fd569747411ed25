#include "client/cli/command/tail.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <atomic>
#include <limits>

#include "client/cli/command/session.hpp"
#include "client/cli/io/console.hpp"
#include "client/cli/io/history_text.hpp"
#include "client/cli/io/interrupt.hpp"
#include "client/cli/io/render.hpp"
#include "client/link.hpp"

namespace strata::cli {
namespace {

constexpr std::int64_t kEndless = std::numeric_limits<std::int64_t>::max();
// A link that has gone silent is noticed after this and the timeout.
constexpr std::int64_t kLongestPollMs = 10'000;
constexpr std::int64_t kLargestBatch = 1000;

// Takes a parameter that bounds the whole tail, and not one request.
std::int64_t take_bound(Object& params, std::string_view name) {
  const Value* given = params.find(name);
  const std::int64_t bound = given != nullptr ? given->as<std::int64_t>() : kEndless;
  if (bound < 0) throw UsageError(fmt::format("{} must not be negative", flag_of(name)));
  params.erase(name);
  return bound;
}

// Long polls of one op. It has a connection of its own, since a Client forgets a Ctrl-C that falls between
// two calls.
class Tail {
 public:
  Tail(const Session& session, const Invocation& invocation)
      : op_(invocation.command->op->name),
        params_(session.scoped_params(*invocation.command->op, invocation)),
        wanted_(take_bound(params_, "limit")),
        timeout_ms_(take_bound(params_, "wait_ms")),
        other_urls_(session.server().retries),
        connection_(session.server(), &interrupted) {
    interrupted = false;
  }

  Object& params() { return params_; }
  bool wants_more() const { return wanted_ > 0 && !interrupted; }

  void emit(std::string_view lines) {
    print(lines);
    --wanted_;
    silent_ms_ = 0;
  }

  void stop() { wanted_ = 0; }

  // `take` gets each result, emits what it holds, moves the parameter `position` on, and returns whether
  // there was anything.
  int run(std::string_view position, const std::function<bool(const Value&)>& take) {
    const OnInterrupt stopping([](int /*signal*/) { interrupted = true; });
    try {
      poll(take);
    } catch (const ConnectionError& lost) {
      if (interrupted) return kSuccess;
      const Value* next = params_.find(position);
      const std::string advice =
          next != nullptr ? fmt::format(" (go on with {} {})", flag_of(position), number_in(*next)) : "";
      throw ConnectionError(lost.what() + advice, false, lost.cause());
    }
    return kSuccess;
  }

 private:
  void poll(const std::function<bool(const Value&)>& take) {
    const Value limits = member(call("system.capabilities", {}), "limits");
    const std::int64_t batch = std::min(kLargestBatch, number_in(member(limits, "page_items")));
    const std::int64_t longest_ms = std::min(kLongestPollMs, number_in(member(limits, "wait_ms")));
    const Value run_id = client::run_id_of(params_, std::bind_front(&Tail::call, this));
    // The first request does not wait, so that the position is known from the start.
    for (std::int64_t wait_ms = 0; wants_more(); wait_ms = std::min(longest_ms, timeout_ms_ - silent_ms_)) {
      params_["limit"] = std::min(batch, wanted_);
      params_["wait_ms"] = wait_ms;
      const Value result = call(op_, params_);
      if (!run_id.is_null()) params_["run_id"] = run_id;
      if (take(result)) continue;
      silent_ms_ += wait_ms;
      if (silent_ms_ >= timeout_ms_) stop();
    }
  }

  // A read from a position can be repeated at any node.
  Value call(std::string_view op, const Object& params) {
    for (unsigned tried = 0;; ++tried) {
      try {
        return call_once(op, params);
      } catch (const ConnectionError&) {
        if (interrupted || tried == other_urls_) throw;
      } catch (const Error& error) {
        if (!error.is(reason::unavailable) || tried == other_urls_) throw;
      }
      connection_.close();
    }
  }

  Value call_once(std::string_view op, const Object& params) {
    Client::Outcome outcome;
    connection_.send(client::envelope_of(op, params));
    while (connection_.awaited() > 0) {
      connection_.receive(
          [&](const client::Message&, protocol::Reply& reply) { outcome = std::move(reply.outcome); }, -1,
          client::grace_for(op, params));
    }
    if (Error* error = std::get_if<Error>(&outcome)) throw std::move(*error);
    return std::get<Value>(std::move(outcome));
  }

  static inline std::atomic<bool> interrupted = false;
  std::string_view op_;
  Object params_;
  std::int64_t wanted_;
  std::int64_t timeout_ms_;
  std::int64_t silent_ms_ = 0;
  unsigned other_urls_;
  client::Connection connection_;
};

void check_can_follow(const Object& params) {
  if (params.find("txn") != nullptr) {
    throw UsageError("--follow does not work in a transaction, which never sees new events");
  }
  for (const std::string_view name : {"at", "as_of", "reverse"}) {
    if (const Value* given = params.find(name); given != nullptr && *given != Value(false)) {
      throw UsageError(fmt::format("--follow waits for new events, so it cannot go with {}", flag_of(name)));
    }
  }
}

int follow(const Session& session, const Invocation& invocation) {
  Tail tail(session, invocation);
  Object& params = tail.params();
  check_can_follow(params);
  // The type is matched here, so that the position also moves past the others, and END is seen.
  const Value* type = invocation.params.find("type");
  params.erase("type");
  const bool as_json = session.prints_json(invocation.options);
  return tail.run("start", [&](const Value& result) {
    const auto& events = result.as<Array>();
    for (const Value& event : events) {
      if (type == nullptr || member(member(event, "value"), "type") == *type) {
        tail.emit((as_json ? render_json(event) : render_versioned(event)) + '\n');
      }
    }
    if (!events.empty()) params["start"] = number_in(member(events.back(), "version")) + 1;
    const Value* start = params.find("start");
    const Value* end = params.find("end");
    if (end != nullptr && number_in(*end) < (start != nullptr ? number_in(*start) : 1)) tail.stop();
    return !events.empty();
  });
}

}  // namespace

int watch(Session& session, const Invocation& invocation) {
  Tail tail(session, invocation);
  const bool as_json = session.prints_json(invocation.options);
  return tail.run("after", [&](const Value& result) {
    const auto& commits = member(result, "commits").as<Array>();
    for (const Value& commit : commits) tail.emit(as_json ? render_json(commit) + '\n' : commit_text(commit));
    tail.params()["after"] = member(result, "cursor");
    return !commits.empty();
  });
}

int read_stream(Session& session, const Invocation& invocation) {
  const Value* follows = invocation.params.find(kFollow.name);
  Invocation range = invocation;
  range.params.erase(kFollow.name);
  if (follows != nullptr && follows->as<bool>()) return follow(session, range);
  session.call(range);
  return kSuccess;
}

}  // namespace strata::cli
