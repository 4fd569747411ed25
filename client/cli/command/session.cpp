#include "client/cli/command/session.hpp"

#include <absl/strings/numbers.h>
#include <fmt/core.h>

#include <cstdlib>

#include "client/address.hpp"
#include "client/cli/io/console.hpp"
#include "client/cli/io/render.hpp"

namespace strata::cli {
namespace {

using protocol::OpSpec;

constexpr double kLongestTimeoutSeconds = 1e9;

std::optional<std::string> setting(const std::optional<std::string>& flag, const char* variable) {
  const char* value = std::getenv(variable);
  if (flag || value == nullptr || *value == '\0') return flag;
  return value;
}

std::chrono::milliseconds timeout_of(const std::string& text) {
  double seconds = 0;
  const bool is_valid = absl::SimpleAtod(text, &seconds) && seconds >= 0 && seconds <= kLongestTimeoutSeconds;
  if (!is_valid) {
    throw UsageError(
        fmt::format("--timeout must be a number of seconds, or 0 for ever, not {}", in_quotes(text)));
  }
  return std::chrono::ceil<std::chrono::milliseconds>(std::chrono::duration<double>(seconds));
}

Client::Options server_of(const Options& options) {
  Client::Options server;
  server.url = setting(options.url, "STRATA_URL").value_or(server.url);
  const std::vector<client::Address> addresses = client::parse_urls(server.url);
  // Each server gets one chance. Then whoever typed the command is told, and decides whether to try again.
  server.retries = static_cast<unsigned>(addresses.size() - 1);
  server.token = setting(options.token, "STRATA_TOKEN").value_or("");
  if (options.timeout) server.timeout = timeout_of(*options.timeout);
  // The variable may be meant for another server. The flag, with a plain URL, is a mistake to be told of.
  if (options.tls_ca || addresses.front().is_encrypted) {
    server.tls_ca = setting(options.tls_ca, "STRATA_TLS_CA").value_or("");
  }
  return server;
}

bool has_optional(const OpSpec& op, std::string_view name) {
  const protocol::ParamSpec* param = find_param(op.params, name);
  return param != nullptr && param->presence == protocol::Presence::Optional;
}

bool gives(const Object& params, std::string_view name) {
  const Value* value = params.find(name);
  return value != nullptr && !value->is_null();
}

}  // namespace

bool leaves_run_open(const OpSpec& op, const Object& params) {
  return has_optional(op, "run_id") && !gives(params, "run_id") && !gives(params, "txn");
}

Session::Session(const Catalog& catalog, const Options& options)
    : catalog_(catalog),
      server_(server_of(options)),
      client_(server_),
      run_(setting(options.run, "STRATA_RUN")),
      json_(options.json) {}

Session::~Session() { discard_transaction(); }

void Session::call(const Invocation& invocation) {
  const OpSpec& op = *invocation.command->op;
  const bool needs_twin = !prints_json(invocation.options) && !op.versioned_twin.empty();
  show(op, client_.call(needs_twin ? op.versioned_twin : op.name, scoped_params(op, invocation)),
       invocation.options);
}

Value Session::fetch(const OpSpec& op, const Invocation& invocation) {
  return client_.call(op.name, scoped_params(op, invocation));
}

void Session::ping() { client_.call("system.ping"); }

void Session::begin(const Invocation& invocation) {
  if (txn_) throw UsageError("a transaction is open already; commit or rollback first");
  const OpSpec& op = op_named("txn.begin");
  const Value result = fetch(op, invocation);
  const Value* handle = result.find("txn");
  if (handle == nullptr) throw Error(reason::bad_envelope, "the server opened a transaction with no handle");
  txn_ = *handle;
  if (prints_json(invocation.options)) return show(op, result, invocation.options);
  print("OK\n");
}

void Session::commit(const Invocation& invocation) {
  const OpSpec& op = op_named("txn.commit");
  Value result;
  try {
    result = client_.call(op.name, held_transaction());
  } catch (const Error&) {
    discard_transaction();
    throw;
  }
  txn_.reset();
  show(op, result, invocation.options);
}

void Session::rollback(const Invocation& invocation) {
  held_transaction();
  discard_transaction();
  show(op_named("txn.rollback"), nullptr, invocation.options);
}

Object Session::scoped_params(const OpSpec& op, const Invocation& invocation) const {
  Object params = invocation.params;
  if (const auto& run = invocation.options.run;
      run && has_optional(op, "run_id") && !gives(params, "run_id")) {
    params["run_id"] = *run;
  }
  if (txn_ && !gives(params, "txn")) {
    if (has_optional(op, "txn")) {
      params["txn"] = *txn_;
    } else if (op.writes) {
      // It would take effect at once, and no rollback could undo it.
      throw UsageError(fmt::format("{} cannot be part of a transaction; commit or rollback first", op.name));
    }
  }
  if (run_ && leaves_run_open(op, params)) params["run_id"] = *run_;
  return params;
}

const OpSpec& Session::op_named(std::string_view name) const { return *catalog_.require(name).op; }

Object Session::held_transaction() const {
  if (!txn_) throw UsageError("no transaction is open; start one with begin");
  return {{"txn", *txn_}};
}

void Session::discard_transaction() noexcept {
  if (!txn_) return;
  try {
    client_.call("txn.rollback", {{"txn", *txn_}});
  } catch (const std::exception&) {
    // It is gone already or will time out, and without its handle nobody can commit it.
  }
  txn_.reset();
}

void Session::show(const OpSpec& op, const Value& result, const Options& options) const {
  print((prints_json(options) ? render_json(result) : render(op, result)) + '\n');
}

}  // namespace strata::cli
