#include "core/range_check.hpp"
#include "server/dispatch/dispatch.hpp"
#include "server/dispatch/retry.hpp"
#include "server/dispatch/rows.hpp"
#include "server/service/service.hpp"

namespace strata::server {
namespace {

constexpr ParamSpec kHandle = required("txn", Type::String, "The handle from txn.begin.");
constexpr std::int64_t kDefaultTimeoutMs = 30'000;
constexpr std::int64_t kLongestTimeoutMs = 86'400'000;

void begin(const Call& call) {
  const std::int64_t timeout = call.params.integer("timeout_ms").value_or(kDefaultTimeoutMs);
  check_range(timeout, "timeout_ms", 1, kLongestTimeoutMs);
  OpenTransaction txn = call.caller.session.begin(run_of(call.params));
  const Version snapshot{VersionType::TxnId, txn.snapshot()};
  const std::string handle = call.service.transactions.add(call.caller.auth.grant(), std::move(txn),
                                                           std::chrono::milliseconds(timeout));
  call.out.value(Object{{"txn", handle}, {"version", to_value(snapshot)}});
}

void commit_once(const Call& call, const receipts::Ticket& ticket) {
  Session& session = call.caller.session;
  const std::string_view handle = call.params.text("txn");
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
  const std::string_view handle = call.params.text("txn");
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

Demand demand_of_steps(const Object& params) {
  Demand total;
  const Value* steps = params.find("ops");
  if (!steps || !steps->is<Array>()) return total;
  for (const Value& step : steps->as<Array>()) {
    if (const Entry* entry = find_op(op_of(step).value_or(""))) {
      total.writes |= entry->op.demand.writes;
      total.slow |= entry->op.demand.slow;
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
  dispatch_step(call, require_op(*op), params && !params->is_null() ? params->as<Object>() : none);
}

void exec(const Call& call) {
  auto& steps = call.params.value("ops").as<Array>();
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

Ops transaction_ops() {
  Ops ops;
  ops.push_back({"txn.begin",
                 "Open a serializable transaction in one run.",
                 Scope::Server,
                 kQuickRead,
                 needs_read(Reach::NoKeys),
                 {kRunId, optional("timeout_ms", Type::Int,
                                   "Roll back after this long idle. By default 30,000; at most a day.")},
                 Shape::Report,
                 "{txn, version}: its handle, and the snapshot that it reads",
                 begin});
  ops.push_back({"txn.commit",
                 "Commit, or fail with `conflict` if something it read has changed.",
                 Scope::Server,
                 kSlowWrite,
                 needs_read(Reach::NoKeys),
                 {kHandle, kIdempotencyKey},
                 Shape::Version,
                 "The commit's Version, or null if it wrote nothing",
                 commit});
  ops.push_back({"txn.rollback",
                 "Discard a transaction.",
                 Scope::Server,
                 kNoData,
                 needs_read(Reach::NoKeys),
                 {kHandle},
                 Shape::Nothing,
                 "null",
                 rollback});
  ops.push_back(
      {"txn.exec",
       "Run many ops as one commit, in one round trip. It never conflicts.",
       Scope::Run,
       kQuickWrite,
       needs_read(Reach::Steps),
       {required("ops", Type::Array, "Each is {op, params}. The first error undoes all.", Role::Steps)},
       Shape::Report,
       "{version, results}",
       exec,
       {},
       demand_of_steps});
  return ops;
}

}  // namespace strata::server
