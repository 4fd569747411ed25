#include "core/range_check.hpp"
#include "server/dispatch/dispatch.hpp"
#include "server/dispatch/idempotency.hpp"
#include "server/ops/registry.hpp"
#include "server/ops/shared_params.hpp"
#include "server/service/service.hpp"

namespace strata::server {
namespace {

const Required<ParamType::String> kHandle{"txn", "The handle from txn.begin."};
const Optional<ParamType::Int> kTimeoutMs{
    "timeout_ms", "Roll back after this long idle. By default 30,000; at most a day."};
const Required<ParamType::Array> kSteps{"ops", "Each is {op, params}. The first error undoes all.",
                                        Role::Steps};
constexpr std::int64_t kDefaultTimeoutMs = 30'000;
constexpr std::int64_t kLongestTimeoutMs = 86'400'000;

void begin(const Call& call) {
  const std::int64_t timeout = call.params[kTimeoutMs].value_or(kDefaultTimeoutMs);
  check_range(timeout, "timeout_ms", 1, kLongestTimeoutMs);
  OpenTransaction txn = call.caller.session.begin(call.params[kRunId]);
  const Version snapshot{VersionType::TxnId, txn.snapshot()};
  const std::string handle = call.service.transactions.add(call.caller.auth.grant(), std::move(txn),
                                                           std::chrono::milliseconds(timeout));
  call.out.value(Object{{"txn", handle}, {"version", to_value(snapshot)}});
}

void commit_once(const Call& call, const receipts::Ticket& ticket) {
  Session& session = call.caller.session;
  const std::string_view handle = call.params[kHandle];
  // A repeat names no run, and its handle is gone, so a second receipt is kept under the handle.
  const receipts::Ticket by_handle{ticket.key, ticket.fingerprint, "txn/" + std::string(handle),
                                   ticket.owner};
  bool answered = call.service.transactions.finish(
      call.caller.context, call.caller.auth.grant(), handle, [&](OpenTransaction open) {
        session.commit(std::move(open), [&](Transaction& txn) {
          const std::optional<TxnId> version = pending_version(txn);
          run_once(
              txn, by_handle, call.encodings, call.out, [&](const Encodings& encodings, ValueWriter& result) {
                run_once(
                    txn, ticket, encodings, result,
                    [&](const Encodings& /*encodings*/, ValueWriter& out) { write_commit(out, version); });
              });
        });
      });
  if (!answered)
    session.write(kDefaultRun,
                  [&](Transaction& txn) { answered = replay(txn, by_handle, call.encodings, call.out); });
  if (!answered) call.service.transactions.throw_unknown(handle);
}

void finish(const Call& call, const std::function<void(OpenTransaction)>& how) {
  const std::string_view handle = call.params[kHandle];
  if (!call.service.transactions.finish(call.caller.context, call.caller.auth.grant(), handle, how))
    call.service.transactions.throw_unknown(handle);
}

void commit(const Call& call) {
  if (call.ticket) return commit_once(call, *call.ticket);
  finish(call,
         [&](OpenTransaction open) { write_commit(call.out, call.caller.session.commit(std::move(open))); });
}

void rollback(const Call& call) {
  finish(call, [&](OpenTransaction /*dropped*/) { call.out.null(); });
}

// The op that a step names; nothing unless the step is {op, params}.
std::optional<std::string_view> op_of(const Value& step) {
  const Value* op = step.find("op");
  const Value* params = step.find("params");
  if (!op || !op->is<std::string>() || step.as<Object>().size() != (params ? 2U : 1U)) return std::nullopt;
  if (params && !params->is_null() && !params->is<Object>()) return std::nullopt;
  return op->as<std::string>();
}

OpFlags flags_of_steps(const Arguments& arguments) {
  OpFlags total;
  const Argument* steps = arguments.find(kSteps);
  if (!steps || steps->type() != ValueType::Array) return total;
  for (const Value& step : steps->value().as<Array>()) {
    if (const Op* op = op_table().find(op_of(step).value_or(""))) {
      total.writes |= op->flags.writes;
      total.slow |= op->flags.slow;
    }
  }
  return total;
}

void run_step(const Call& call, Value& step) {
  const std::optional<std::string_view> op = op_of(step);
  if (!op) {
    throw Error(reason::bad_param, R"(each of ops must be {"op": String, "params": Object})",
                {{"param", "ops"}});
  }
  Object none;
  Value* params = step.as<Object>().find("params");
  Arguments arguments(params && !params->is_null() ? params->as<Object>() : none);
  dispatch_step(call, require_op(*op), arguments);
}

void exec(const Call& call) {
  auto& steps = call.params[kSteps];
  call.out.begin_object(2);
  call.out.key("results");
  call.out.begin_array(steps.size());
  for (std::size_t index = 0; index < steps.size(); ++index) {
    try {
      run_step(call, steps[index]);
    } catch (Error& error) {
      error.details()["index"] = index;
      throw;
    }
  }
  call.out.end_array();
  call.out.key("version");
  write_commit(call.out, pending_version(call.txn()));
  call.out.end_object();
}

}  // namespace

OpFamily transaction_ops() {
  OpFamily ops;
  ops.add({.name = "txn.begin",
           .summary = "Open a serializable transaction in one run.",
           .scope = Scope::Server,
           .flags = kQuickRead,
           .permission = ReadAccess(Resource::NoKeys),
           .params = {kRunId, kTimeoutMs},
           .shape = ResultShape::Report,
           .result = "{txn, version}: its handle, and the snapshot that it reads",
           .handler = begin});
  ops.add({.name = "txn.commit",
           .summary = "Commit, or fail with `conflict` if something it read has changed.",
           .scope = Scope::Server,
           .flags = kSlowWrite,
           .permission = ReadAccess(Resource::NoKeys),
           .params = {kHandle, kIdempotencyKey},
           .shape = ResultShape::Version,
           .result = "The commit's Version, or null if it wrote nothing",
           .handler = commit});
  ops.add({.name = "txn.rollback",
           .summary = "Discard a transaction.",
           .scope = Scope::Server,
           .flags = kNoData,
           .permission = ReadAccess(Resource::NoKeys),
           .params = {kHandle},
           .shape = ResultShape::Nothing,
           .result = "null",
           .handler = rollback});
  ops.add({.name = "txn.exec",
           .summary = "Run many ops as one commit, in one round trip. It never conflicts.",
           .scope = Scope::Run,
           .flags = kQuickWrite,
           .flags_for = flags_of_steps,
           .permission = ReadAccess(Resource::Steps, kSteps),
           .params = {kSteps},
           .shape = ResultShape::Report,
           .result = "{version, results}",
           .handler = exec});
  return ops;
}

}  // namespace strata::server
