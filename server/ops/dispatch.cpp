#include "server/ops/dispatch.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/runs.hpp"
#include "server/ops/rows.hpp"
#include "server/service.hpp"

namespace strata::server {
namespace {

[[noreturn]] void throw_not_in_txn(const Op& op) {
  throw Error(reason::not_in_txn, fmt::format("{} cannot run inside a transaction", op.name),
              {{"op", op.name}});
}

void refuse_stray_handle(const Entry& entry, Object& given) {
  const Value* handle = given.find("txn");
  if (!handle || std::ranges::count(entry.spec.params, "txn", &ParamSpec::name) != 0) return;
  if (!handle->is_null()) throw_not_in_txn(entry.op);
  given.erase("txn");
}

void check_same_run(Transaction& txn, const Params& params) {
  const std::optional<std::string_view> run = params.optional_text("run_id");
  if (!run || runs::is_current(txn, *run)) return;
  throw Error(reason::not_in_txn, "a transaction stays in its run, and that is not " + in_quotes(*run),
              {{"param", "run_id"}});
}

}  // namespace

void dispatch(Service& service, Caller& caller, const Entry& entry, protocol::Request& request,
              ValueWriter& out) {
  const Op& op = entry.op;
  if (op.scope != Scope::Data) refuse_stray_handle(entry, request.params);
  const Params params(entry.spec, request.params);
  const auto answer = [&](Transaction* txn) {
    protocol::begin_success(out, request.id);
    op.handler({service, caller, params, out, txn});
    protocol::end_success(out);
  };
  if (op.scope == Scope::Server) return answer(nullptr);

  if (const std::optional<std::string_view> handle = params.optional_text("txn")) {
    return service.transactions.step(*handle, [&](Transaction& txn) {
      check_same_run(txn, params);
      answer(&txn);
    });
  }
  const std::string_view run = op.scope == Scope::Catalogue ? kDefaultRun : run_of(params);
  const auto work = [&](Transaction& txn) { answer(&txn); };
  if (demand_of(op, request.params).writes) {
    caller.session.write(run, work);
  } else {
    caller.session.read(run, work);
  }
}

void dispatch_step(const Call& outer, const Entry& entry, Object& given) {
  if (entry.op.scope != Scope::Data) throw_not_in_txn(entry.op);
  const Params params(entry.spec, given);
  if (params.find("txn")) {
    throw Error(reason::not_in_txn, "a step of txn.exec cannot name another transaction", {{"param", "txn"}});
  }
  check_same_run(outer.txn(), params);
  entry.op.handler({outer.service, outer.caller, params, outer.out, outer.transaction});
}

}  // namespace strata::server
