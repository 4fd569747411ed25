#include "client/handle.hpp"

#include "client/link.hpp"
#include "client/op_traits.hpp"

namespace strata {
namespace {

using client::gives;

constexpr std::chrono::milliseconds kFirstConflictPause{1};

void roll_back(client::Link& link, const Value& txn) noexcept {
  try {
    link.call("txn.rollback", {{"txn", txn}});
  } catch (const std::exception&) {
    // It is gone already or will time out, and nobody will commit it.
  }
}

// False if the retries are used up, or the pause is cancelled.
bool pause_to_start_over(const client::Link& link, unsigned retry) {
  return retry < link.options().conflict_retries && link.back_off(retry, kFirstConflictPause);
}

// Returns false if it met a conflict, and is to be run again.
bool try_commit(client::Link& link, const Value& txn, unsigned retry) {
  try {
    // No other transaction has this handle, so it serves as the key.
    link.call("txn.commit", {{"txn", txn}, {"idempotency_key", txn}});
    return true;
  } catch (const Error& error) {
    if (!error.is(reason::conflict)) roll_back(link, txn);
    if (!error.is(reason::conflict) || !pause_to_start_over(link, retry)) throw;
    return false;
  }
}

}  // namespace

struct Handle::Txn {
  auto watch(const auto& send) {
    try {
      return send();
    } catch (const ConnectionError&) {
      // Nothing is sent twice inside a transaction, so after a loss nobody knows what it holds.
      is_broken = true;
      throw;
    } catch (const Error& error) {
      note(error);
      throw;
    }
  }

  void note(const Error& error) {
    // After these it has ended with its cluster's writer, or may hold a step that seemed to fail.
    if (error.is(reason::conflict) || error.is(reason::unavailable)) {
      if (!must_start_over.exchange(true)) setback = error;
    } else if (client::is_in_doubt(error)) {
      is_broken = true;
    }
  }

  Value id;
  std::atomic<bool> has_written = false;
  std::atomic<bool> is_broken = false;
  std::atomic<bool> must_start_over = false;
  // Why it must. To be read only once the body has returned.
  std::optional<Error> setback;
};

std::optional<Handle::Versioned> Handle::Versioned::from(Value result) {
  if (result.is_null()) return std::nullopt;
  const Value* tagged = result.find("version");
  const Value* timestamp = result.find("timestamp");
  const std::optional<Version> version = tagged != nullptr ? version_from(*tagged) : std::nullopt;
  if (!version || timestamp == nullptr || !timestamp->is<std::int64_t>()) {
    throw std::invalid_argument(
        "a Versioned is an Object with a version and a timestamp, and this is not one");
  }
  Versioned versioned{std::nullopt, *version, timestamp->as<std::int64_t>()};
  if (Value* value = result.as<Object>().find("value")) versioned.value = std::move(*value);
  return versioned;
}

Object Handle::narrowed(std::string_view op, Object params) const {
  const client::OpTraits traits = client::traits_of(op);
  if (traits.is_general()) return params;
  // Where the op cannot be part of a transaction, the server says so.
  if (txn_ && !gives(params, "txn")) {
    params["txn"] = txn_->id;
    if (traits.has_effect) txn_->has_written = true;
  }
  if (run_ && traits.takes_run && !gives(params, "run_id")) params["run_id"] = *run_;
  if (at_ && !traits.takes_at) {
    throw std::invalid_argument(in_quotes(op) + " cannot work on the past; use a handle without at()");
  }
  if (at_ && !gives(params, "at") && !gives(params, "as_of")) params["at"] = to_value(*at_);
  return params;
}

Value Handle::call(std::string_view op, const Object& params) const {
  if (!is_narrowed()) return link_->call(op, params);
  const auto send = [&] { return link_->call(op, narrowed(op, params)); };
  return txn_ ? txn_->watch(send) : send();
}

std::vector<Handle::Outcome> Handle::pipeline(std::span<const Call> calls) const {
  std::vector<client::Request> requests;
  requests.reserve(calls.size());
  for (const auto& [op, params] : calls) {
    requests.push_back(is_narrowed() ? client::Request(op, narrowed(op, params))
                                     : client::Request(op, params));
  }
  const auto send = [&] { return link_->exchange(requests); };
  if (!txn_) return send();
  std::vector<Outcome> outcomes = txn_->watch(send);
  for (const Outcome& outcome : outcomes) {
    if (const Error* error = std::get_if<Error>(&outcome)) txn_->note(*error);
  }
  return outcomes;
}

std::optional<Value> Handle::get(std::string_view primitive, std::string_view key, Object params) const {
  std::optional<Versioned> found = getv(primitive, key, std::move(params));
  return found ? std::move(found->value) : std::nullopt;
}

std::optional<Handle::Versioned> Handle::getv(std::string_view primitive, std::string_view key,
                                              Object params) const {
  params["key"] = key;
  return Versioned::from(call(std::string(primitive) + ".getv", params));
}

Handle Handle::run(std::string_view id_or_name) const {
  Handle narrower = *this;
  narrower.run_ = id_or_name;
  return narrower;
}

std::string_view Handle::run_id() const { return run_ ? std::string_view(*run_) : "default"; }

Handle Handle::at(Version version) const {
  Handle narrower = *this;
  narrower.at_ = version;
  return narrower;
}

Handle Handle::fork(const Object& params) const {
  Value info = call("run.fork", params);
  return Handle(link_).run(client::take_member(info, "run_id").as<std::string>());
}

void Handle::commit_all(const std::function<void(const Handle&)>& body, const Object& params) const {
  for (unsigned retry = 0;; ++retry) {
    Handle inside = *this;
    inside.txn_ = std::make_shared<Txn>();
    Txn& txn = *inside.txn_;
    Value begun = call("txn.begin", params);
    txn.id = client::take_member(begun, "txn");
    if (gives(params, "run_id")) inside.run_ = params.find("run_id")->as<std::string>();
    try {
      body(inside);
      if (txn.is_broken)
        throw ConnectionError("a call in the transaction has an unknown outcome; nothing is committed",
                              false);
      if (txn.setback) client::throw_refusal(*txn.setback);
    } catch (const ConnectionError& lost) {
      // A server that is silent would keep a rollback waiting too.
      if (lost.cause() == ConnectionError::Cause::Network) roll_back(*link_, txn.id);
      throw;
    } catch (...) {
      roll_back(*link_, txn.id);
      if (txn.must_start_over && pause_to_start_over(*link_, retry)) continue;
      throw;
    }
    // What it read was one snapshot. A commit under a key would be a write.
    if (!txn.has_written) return roll_back(*link_, txn.id);
    if (try_commit(*link_, txn.id, retry)) return;
  }
}

}  // namespace strata
