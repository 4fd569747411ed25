// Calls to a server, perhaps narrowed to a run, a moment in its past, or a transaction. A Handle shares the
// connection of the Client that it came from, and keeps it open. Any thread may call; they take turns.
#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <stop_token>
#include <string>
#include <string_view>
#include <type_traits>
#include <variant>
#include <vector>

#include "client/errors.hpp"
#include "client/items.hpp"
#include "core/model/version.hpp"

namespace strata {

namespace client {
class Link;
}

// What calls the server throws the Error of its code if the server refuses, and ConnectionError.
class Handle {
 public:
  struct Call {
    std::string op;
    Object params;
  };

  using Outcome = std::variant<Value, Error>;

  struct Versioned {
    // Reads {value, version, timestamp}, as it is in a history, a range or a list. Nothing for Null, which
    // means missing. Throws std::invalid_argument for any other value.
    static std::optional<Versioned> from(Value result);

    // Nothing for a deletion in a history, and in a list that did not ask for values.
    std::optional<Value> value;
    Version version;
    Timestamp timestamp = 0;
  };

  // Any op. What the handle is narrowed to is added to the parameters, unless they say otherwise.
  Value call(std::string_view op, const Object& params = {}) const;
  // Sends the calls without waiting for replies, and returns their outcomes in order. Each succeeds or fails
  // alone. Throws Error only if none of them was sent.
  std::vector<Outcome> pipeline(std::span<const Call> calls) const;

  // Nothing if the key is missing, as opposed to Null. `primitive` is kv, json, state or vector.
  std::optional<Value> get(std::string_view primitive, std::string_view key, Object params = {}) const;
  std::optional<Versioned> getv(std::string_view primitive, std::string_view key, Object params = {}) const;

  // The items of all pages of an op that returns {items, next}.
  Items items(std::string_view op, Object params = {}) const;
  // The commits of changes.read, from `after`, or else the handle's moment, or else now. They come over a
  // connection of their own, which resumes after any outage, and end only when `stop` is requested.
  Items changes(Object params = {}, std::stop_token stop = {}) const;

  // By id or name. It is not looked up until it is used.
  Handle run(std::string_view id_or_name) const;
  // As the handle was given it.
  std::string_view run_id() const;
  // Reads the run as it was just after that commit. Writing through it throws std::invalid_argument.
  Handle at(Version version) const;
  Handle at(TxnId version) const { return at(Version{VersionType::TxnId, version}); }
  // Calls run.fork, and returns the new run.
  Handle fork(const Object& params = {}) const;

  // Calls `body` with a Handle inside a transaction, commits, and returns what `body` did. It starts over
  // after a conflict, or a call inside that met `unavailable`; if `body` throws, it rolls back. `params` are
  // those of txn.begin.
  template <class Body>
  auto transact(Body&& body, const Object& params = {}) const {
    using Result = std::decay_t<std::invoke_result_t<Body&, const Handle&>>;
    if constexpr (std::is_void_v<Result>) {
      commit_all(std::ref(body), params);
    } else {
      std::optional<Result> result;
      commit_all([&](const Handle& txn) { result.emplace(body(txn)); }, params);
      return Result(std::move(*result));
    }
  }

 private:
  friend class Client;
  struct Txn;

  explicit Handle(std::shared_ptr<client::Link> link) : link_(std::move(link)) {}

  bool is_narrowed() const { return run_ || at_ || txn_; }
  Object narrowed(std::string_view op, Object params) const;
  void commit_all(const std::function<void(const Handle&)>& body, const Object& params) const;

  std::shared_ptr<client::Link> link_;
  std::optional<std::string> run_;
  std::optional<Version> at_;
  std::shared_ptr<Txn> txn_;
};

}  // namespace strata
