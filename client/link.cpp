#include "client/link.hpp"

#include <algorithm>
#include <random>
#include <thread>

#include "client/op_traits.hpp"
#include "client/timestamps.hpp"

namespace strata::client {
namespace {

using std::chrono::microseconds;
using std::chrono::milliseconds;
using Cause = ConnectionError::Cause;

constexpr unsigned kMaxDoublings = 6;

// A pipeline's writes are not repeated even under keys, since a call would then see those that came after it.
bool may_repeat(std::span<const Request> requests) {
  return std::ranges::none_of(requests, &Request::has_effect) ||
         (requests.size() == 1 && requests.front().has_key);
}

// A repeat may be refused before the server could look for the first attempt's receipt.
void doubt_refusal(const Request& repeat, const Error& error) {
  const bool leaves_doubt = is_transient(error) || error.code() == ErrorCode::StorageError ||
                            error.is(reason::unauthenticated) || error.is(reason::forbidden);
  if (!repeat.has_effect || !leaves_doubt || is_in_doubt(error)) return;
  throw ConnectionError("lost the answer to a write, and its repeat was refused: " + error.message(), true);
}

// A node that is cut off from its cluster does nothing, and the next may be well.
bool is_worth_repeating(const Error& error, bool is_repeatable) {
  return is_transient(error) && (is_repeatable || (error.is(reason::unavailable) && !is_in_doubt(error)));
}

ConnectionError given_up(const ConnectionError& lost, bool may_have_arrived, bool was_cancelled) {
  return {lost.what(), may_have_arrived, was_cancelled ? Cause::Cancelled : lost.cause()};
}

}  // namespace

bool gives(const Object& params, std::string_view name) {
  const Value* value = params.find(name);
  return value != nullptr && !value->is_null();
}

bool is_in_doubt(const Error& error) {
  const Value* outcome = error.details().find("outcome");
  return outcome != nullptr && *outcome == Value("unknown");
}

Value take_member(Value& result, std::string_view name) {
  if (result.find(name) != nullptr) return std::move(result.as<Object>()[name]);
  throw_refusal(Error(reason::bad_envelope, "the server's result has no " + in_quotes(name)));
}

void throw_refusal(const Error& error) {
  const std::string& message = error.message();
  const Object& details = error.details();
  switch (error.code()) {
    case ErrorCode::NotFound: throw NotFoundError(message, details);
    case ErrorCode::WrongType: throw WrongTypeError(message, details);
    case ErrorCode::InvalidKey: throw InvalidKeyError(message, details);
    case ErrorCode::InvalidPath: throw InvalidPathError(message, details);
    case ErrorCode::HistoryTrimmed: throw HistoryTrimmedError(message, details);
    case ErrorCode::ConstraintViolation: throw ConstraintViolationError(message, details);
    case ErrorCode::SerializationError: throw SerializationError(message, details);
    case ErrorCode::StorageError: throw StorageError(message, details);
    case ErrorCode::InternalError: break;
  }
  throw InternalError(message, details);
}

Value run_id_of(const Object& params, const std::function<Value(std::string_view, const Object&)>& call) {
  if (!gives(params, "run_id") || *params.find("run_id") == Value("default")) return {};
  try {
    Value description = call("run.describe", {{"run_id", *params.find("run_id")}});
    Value info = take_member(description, "info");
    return take_member(info, "run_id");
  } catch (const Error& error) {
    // A token that is confined to prefixes may follow a run, but not look it up.
    if (!error.is(reason::forbidden)) throw;
    return {};
  }
}

Request::Request(std::string_view op, const Object& params)
    : has_effect(traits_of(op).has_effect),
      has_key(gives(params, "idempotency_key")),
      is_in_txn(gives(params, "txn") && !(op == "txn.commit" && has_key)),
      wait(grace_for(op, params)) {
  if (const Value* time = params.find("as_of"); time != nullptr && time->is<std::int64_t>()) {
    check_timestamp("as_of", time->as<std::int64_t>());
  }
  try {
    envelope = envelope_of(op, params);
  } catch (const Error& error) {
    throw_refusal(error);
  }
}

Value Link::call(std::string_view op, const Object& params) {
  const Request request(op, params);
  Handle::Outcome outcome = std::move(exchange({&request, 1}).front());
  if (const Error* error = std::get_if<Error>(&outcome)) throw_refusal(*error);
  return std::get<Value>(std::move(outcome));
}

std::vector<Handle::Outcome> Link::exchange(std::span<const Request> requests) {
  const MutexLock lock(mutex_);
  cancelled_ = false;
  if (abandoned_) cancel();
  const unsigned retries = std::ranges::any_of(requests, &Request::is_in_txn) ? 0 : options_.retries;
  const bool is_repeatable = may_repeat(requests);
  bool may_have_arrived = false;
  for (unsigned retry = 0;; ++retry) {
    std::vector<Handle::Outcome> outcomes;
    try {
      outcomes = attempt(requests);
    } catch (const ConnectionError& lost) {
      may_have_arrived |= lost.outcome_unknown();
      const bool goes_on =
          retry < retries && lost.cause() == Cause::Network && (is_repeatable || !may_have_arrived);
      if (goes_on && back_off(retry, kFirstNetworkPause)) continue;
      throw given_up(lost, may_have_arrived, goes_on);
    } catch (const Error& error) {
      // Of the token, or of the connection as a whole.
      if (requests.size() != 1) throw_refusal(error);
      outcomes.emplace_back(error);
    }
    const Error* error = outcomes.size() == 1 ? std::get_if<Error>(&outcomes.front()) : nullptr;
    if (error == nullptr) return outcomes;
    if (is_worth_repeating(*error, is_repeatable) && retry < retries && back_off(retry, kFirstNetworkPause)) {
      may_have_arrived |= is_in_doubt(*error);
      continue;
    }
    if (may_have_arrived) doubt_refusal(requests.front(), *error);
    return outcomes;
  }
}

std::vector<Handle::Outcome> Link::attempt(std::span<const Request> requests) {
  std::vector<Handle::Outcome> outcomes;
  outcomes.reserve(requests.size());
  try {
    milliseconds wait{0};
    for (const Request& request : requests) {
      connection_.send(request.envelope);
      wait = std::max(wait, request.wait);
    }
    while (connection_.awaited() > 0) {
      connection_.receive(
          [&](const Message&, protocol::Reply& reply) { outcomes.push_back(std::move(reply.outcome)); }, -1,
          wait);
    }
  } catch (...) {
    // Replies may still be on their way, and must not be taken for those of later calls.
    connection_.close();
    throw;
  }
  return outcomes;
}

bool Link::back_off(unsigned retry, microseconds first) const {
  using Clock = std::chrono::steady_clock;
  // Clients that failed together should not come back together.
  thread_local std::minstd_rand chance(std::random_device{}());
  const microseconds::rep longest = first.count() << std::min(retry, kMaxDoublings);
  const auto end = Clock::now() + microseconds(std::uniform_int_distribution(longest / 2, longest)(chance));
  while (!cancelled_ && Clock::now() < end)
    std::this_thread::sleep_until(std::min(end, Clock::now() + kSlice));
  return !cancelled_;
}

}  // namespace strata::client
