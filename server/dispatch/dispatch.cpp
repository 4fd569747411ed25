#include "server/dispatch/dispatch.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/runs.hpp"
#include "server/dispatch/authorize.hpp"
#include "server/dispatch/presenter.hpp"
#include "server/dispatch/retry.hpp"
#include "server/dispatch/rows.hpp"
#include "server/dispatch/typed_input.hpp"
#include "server/service/service.hpp"

namespace strata::server {
namespace {

[[noreturn]] void throw_not_in_txn(const Op& op) {
  throw Error(reason::not_in_txn, fmt::format("{} cannot run inside a transaction", op.name),
              {{"op", op.name}});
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

// Calls an op's handler in a transaction. Types cost nothing unless the request or its reply has some.
void handle(const Entry& entry, Object& given, const Call& call) {
  if (entry.op.scope == Scope::Catalogue)
    admit_to_catalogue(call.txn(), *call.caller.auth.grant(), entry, call.params);
  const Encodings& encodings = call.encodings;
  const bool spells_data = encodings.reply.data_codec() || encodings.for_receipt;
  const std::optional<schemas::TypeRef> named = named_type(call.txn(), entry, given);
  if (!named && !spells_data && !encodings.request.data_codec()) return entry.op.handler(call);

  const WrittenTypes written = decode_data(call.txn(), entry, encodings.request, named, given);
  Params params(entry.spec, given);
  params.set_written_types(written);
  const std::shared_ptr<const Schema> schema = named ? schemas::compiled(call.txn(), *named) : nullptr;
  std::optional<schemas::Requirement> requirement;
  if (schema) requirement.emplace(call.txn(), *schema->root);
  std::optional<Presenter> presenter;
  if (named || spells_data) {
    const auto run = entry.op.scope == Scope::Catalogue ? params.optional_text("run_id") : std::nullopt;
    presenter.emplace(call.txn(), encodings, Presenter::Wanted{named, path_in(given), run}, call.out);
  }
  entry.op.handler(
      {call.service, call.caller, encodings, params, call.out, call.transaction, nullptr, call.wait});
}

// One request on its way to its handler.
class Dispatch {
 public:
  Dispatch(Service& service, Caller& caller, const Entry& entry, protocol::Request& request, Answer answer)
      : service_(service),
        caller_(caller),
        entry_(entry),
        op_(entry.op),
        request_(request),
        answer_(answer),
        params_(entry.spec, request.params, is_typed()) {}

  std::optional<WaitOffer> run() {
    if (op_.scope == Scope::Server) {
      const auto ticket = has_ticket(request_.params)
                              ? std::optional(ticket_for(entry_, request_.params, *caller_.auth.grant()))
                              : std::nullopt;
      wrapped([&] {
        op_.handler({service_, caller_, answer_.encodings, params_, answer_.out, nullptr,
                     ticket ? &*ticket : nullptr});
      });
    } else if (const std::optional<std::string_view> handle = params_.optional_text("txn")) {
      service_.transactions.step(caller_.context, caller_.auth.grant(), *handle, [&](Transaction& txn) {
        check_fits_in(txn, params_);
        answer_in(txn);
      });
    } else {
      return run_alone(op_.scope == Scope::Catalogue ? kDefaultRun : run_of(params_));
    }
    return std::nullopt;
  }

 private:
  bool is_typed() const { return answer_.encodings.request.data_codec() != nullptr; }

  std::optional<WaitOffer> run_alone(std::string_view run) {
    Wait wait{answer_.searched_through};
    if (op_.demand.writes && has_ticket(request_.params)) {
      write_or_wait(run, wait, [&](Transaction& txn) { answer_once(txn, wait); });
    } else if (demand_of(op_, request_.params).writes) {
      write_or_wait(run, wait, [&](Transaction& txn) { answer_in(txn, &wait); });
    } else if (const std::optional<Moment> moment = moment_of(op_, params_)) {
      caller_.session.read(run, *moment, [&](Transaction& txn) { answer_in(txn); });
    } else {
      caller_.session.read(run, [&](Transaction& txn) { answer_in(txn, &wait); });
    }
    return std::move(wait.offer);
  }

  // A write that is going to wait commits nothing, not even the receipt for its empty result.
  void write_or_wait(std::string_view run, const Wait& wait, const auto& work) {
    struct Abort {};
    try {
      caller_.session.write(run, [&](Transaction& txn) {
        work(txn);
        if (is_wait_taken(wait.offer, answer_.may_wait)) throw Abort();
      });
    } catch (const Abort&) {
      // The offer is returned.
    }
  }

  void answer_in(Transaction& txn, Wait* wait = nullptr) {
    wrapped([&] {
      handle(entry_, request_.params,
             {service_, caller_, answer_.encodings, params_, answer_.out, &txn, nullptr, wait});
    });
  }

  void answer_once(Transaction& txn, Wait& wait) {
    const Object plain =
        is_typed() ? plain_params(txn, entry_, answer_.encodings.request, request_.params) : Object();
    const receipts::Ticket ticket =
        ticket_for(entry_, is_typed() ? plain : request_.params, *caller_.auth.grant());
    wrapped([&] {
      run_once(txn, ticket, answer_.encodings, answer_.out,
               [&](const Encodings& encodings, ValueWriter& out) {
                 handle(entry_, request_.params,
                        {service_, caller_, encodings, params_, out, &txn, nullptr, &wait});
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
  const Entry& entry_;
  const Op& op_;
  protocol::Request& request_;
  Answer answer_;
  Params params_;
};

}  // namespace

void refuse_stray_handle(const Entry& entry, Object& given) {
  const Value* handle = given.find("txn");
  if (!handle || std::ranges::count(entry.spec.params, "txn", &ParamSpec::name) != 0) return;
  if (!handle->is_null()) throw_not_in_txn(entry.op);
  given.erase("txn");
}

std::optional<WaitOffer> dispatch(Service& service, Caller& caller, const Entry& entry,
                                  protocol::Request& request, Answer answer) {
  if (entry.op.scope != Scope::Data) refuse_stray_handle(entry, request.params);
  if (entry.op.name != kHelloOp) admit(caller.session, caller.auth.require(), entry, request.params);
  return Dispatch(service, caller, entry, request, answer).run();
}

void dispatch_step(const Call& outer, const Entry& entry, Object& given) {
  if (entry.op.scope != Scope::Data) throw_not_in_txn(entry.op);
  const Params params(entry.spec, given, outer.encodings.request.data_codec() != nullptr);
  if (params.find("txn")) {
    throw Error(reason::not_in_txn, "a step of txn.exec cannot name another transaction", {{"param", "txn"}});
  }
  if (params.find(kRunId.name)) admit_to_run(outer.txn(), *outer.caller.auth.grant(), run_of(params));
  check_fits_in(outer.txn(), params);
  handle(entry, given, {outer.service, outer.caller, outer.encodings, params, outer.out, outer.transaction});
}

}  // namespace strata::server
