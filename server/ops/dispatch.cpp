#include "server/ops/dispatch.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/runs.hpp"
#include "server/ops/retry.hpp"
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

void check_fits_in(Transaction& txn, const Params& params) {
  for (const std::string_view name : {"at", "as_of", "idempotency_key"}) {
    if (!params.find(name)) continue;
    throw Error(reason::not_in_txn, fmt::format("{} cannot be used inside a transaction", name),
                {{"param", name}});
  }
  const std::optional<std::string_view> run = params.optional_text("run_id");
  if (!run || runs::is_current(txn, *run)) return;
  throw Error(reason::not_in_txn, "a transaction stays in its run, and that is not " + in_quotes(*run),
              {{"param", "run_id"}});
}

std::optional<Moment> moment_of(const Op& op, const Params& params) {
  const std::optional<std::int64_t> as_of = params.integer("as_of");
  if (op.scope != Scope::Data || !params.find("at"))
    return as_of ? std::optional<Moment>(AsOf{*as_of}) : std::nullopt;
  if (as_of) throw Error(reason::bad_param, "give at or as_of, not both", {{"param", "as_of"}});
  if (op.reads_at_counter && params.is_tagged("at", VersionType::Counter)) return std::nullopt;
  return At{params.version("at", VersionType::TxnId).value_or(0)};
}

// One request on its way to its handler.
class Dispatch {
 public:
  Dispatch(Service& service, Caller& caller, const Entry& entry, protocol::Request& request, Answer answer)
      : service_(service),
        caller_(caller),
        op_(entry.op),
        request_(request),
        answer_(answer),
        params_(entry.spec, request.params),
        ticket_(op_.demand.writes ? ticket_for(entry, request.params) : std::nullopt) {}

  std::optional<WaitOffer> run() {
    if (op_.scope == Scope::Server) {
      wrapped([&] {
        op_.handler({service_, caller_, params_, answer_.out, nullptr, ticket_ ? &*ticket_ : nullptr});
      });
    } else if (const std::optional<std::string_view> handle = params_.optional_text("txn")) {
      service_.transactions.step(*handle, [&](Transaction& txn) {
        check_fits_in(txn, params_);
        answer_in(txn);
      });
    } else {
      return run_alone(op_.scope == Scope::Catalogue ? kDefaultRun : run_of(params_));
    }
    return std::nullopt;
  }

 private:
  std::optional<WaitOffer> run_alone(std::string_view run) {
    std::optional<WaitOffer> offer;
    if (ticket_) {
      caller_.session.write(run, [&](Transaction& txn) { answer_once(txn, *ticket_); });
    } else if (demand_of(op_, request_.params).writes) {
      caller_.session.write(run, [&](Transaction& txn) { answer_in(txn); });
    } else if (const std::optional<Moment> moment = moment_of(op_, params_)) {
      caller_.session.read(run, *moment, [&](Transaction& txn) { answer_in(txn); });
    } else {
      caller_.session.read(run, [&](Transaction& txn) { answer_in(txn, &offer); });
    }
    return offer;
  }

  void answer_in(Transaction& txn, std::optional<WaitOffer>* wait = nullptr) {
    wrapped([&] { op_.handler({service_, caller_, params_, answer_.out, &txn, nullptr, wait}); });
  }

  void answer_once(Transaction& txn, const receipts::Ticket& ticket) {
    wrapped([&] {
      run_once(txn, ticket, answer_.out, [&](ValueWriter& out) {
        op_.handler({service_, caller_, params_, out, &txn});
      });
    });
  }

  void wrapped(const auto& write_result) {
    if (answer_.in_envelope) protocol::begin_success(answer_.out, request_.id);
    write_result();
    if (answer_.in_envelope) protocol::end_success(answer_.out);
  }

  Service& service_;
  Caller& caller_;
  const Op& op_;
  protocol::Request& request_;
  Answer answer_;
  Params params_;
  std::optional<receipts::Ticket> ticket_;
};

}  // namespace

std::optional<WaitOffer> dispatch(Service& service, Caller& caller, const Entry& entry,
                                  protocol::Request& request, Answer answer) {
  if (entry.op.scope != Scope::Data) refuse_stray_handle(entry, request.params);
  return Dispatch(service, caller, entry, request, answer).run();
}

void dispatch_step(const Call& outer, const Entry& entry, Object& given) {
  if (entry.op.scope != Scope::Data) throw_not_in_txn(entry.op);
  const Params params(entry.spec, given);
  if (params.find("txn")) {
    throw Error(reason::not_in_txn, "a step of txn.exec cannot name another transaction", {{"param", "txn"}});
  }
  check_fits_in(outer.txn(), params);
  entry.op.handler({outer.service, outer.caller, params, outer.out, outer.transaction});
}

}  // namespace strata::server
