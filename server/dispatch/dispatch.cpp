#include "server/dispatch/dispatch.hpp"

#include <fmt/core.h>

#include "core/runs.hpp"
#include "server/api/common_params.hpp"
#include "server/dispatch/authorize.hpp"
#include "server/dispatch/data_decoder.hpp"
#include "server/dispatch/data_encoder.hpp"
#include "server/dispatch/idempotency.hpp"
#include "server/service/service.hpp"

namespace strata::server {
namespace {

[[noreturn]] void throw_not_in_txn(const Op& op) {
  throw Error(reason::not_in_txn, fmt::format("{} cannot run inside a transaction", op.name),
              {{"op", op.name}});
}

void check_fits_in(Transaction& txn, const Arguments& arguments) {
  for (const Param& param :
       {std::cref<Param>(kAt), std::cref<Param>(kAsOf), std::cref<Param>(kIdempotencyKey)}) {
    if (!arguments.has(param)) continue;
    throw Error(reason::not_in_txn, fmt::format("{} cannot be used inside a transaction", param.spec.name),
                {{"param", param.spec.name}});
  }
  const std::optional<std::string_view> run = arguments.text(kRunId);
  if (!run || runs::is_current(txn, *run)) return;
  throw Error(reason::not_in_txn, "a transaction stays in its run, and that is not " + in_quotes(*run),
              {{"param", "run_id"}});
}

// For a read.
std::optional<Moment> moment_of(const Op& op, const Params& params) {
  if (op.scope != Scope::Data) return std::nullopt;
  const std::optional<std::int64_t> as_of = params[kAsOf];
  if (!params.has(kAt)) return as_of ? std::optional<Moment>(AsOf{*as_of}) : std::nullopt;
  if (as_of) throw Error(reason::bad_param, "give at or as_of, not both", {{"param", "as_of"}});
  if (op.reads_at_counter && params.is_tagged(kAt, VersionType::Counter)) return std::nullopt;
  return At{params.version(kAt, VersionType::TxnId).value_or(0)};
}

// Whether the data in the result is for a typed encoding, now or perhaps in a replay.
bool has_typed_reply(const Encodings& encodings) {
  return encodings.reply.data_codec() || encodings.for_receipt;
}

void handle_typed(const Op& op, Arguments& arguments, const Call& call) {
  const Encodings& encodings = call.encodings;
  const std::optional<schemas::TypeRef> named = named_type(call.txn(), op, arguments);
  const WrittenTypes written = decode_data(call.txn(), op, encodings.request, named, arguments);
  Params params(op.signature, arguments);
  params.set_written_types(written);
  const std::shared_ptr<const Schema> schema = named ? schemas::compiled(call.txn(), *named) : nullptr;
  std::optional<schemas::Requirement> requirement;
  if (schema) requirement.emplace(call.txn(), *schema->root);
  std::optional<DataEncoder> encoder;
  if (named || has_typed_reply(encodings)) {
    const DataEncoder::Options options{named, arguments.text(kPath).value_or(""),
                                       op.scope == Scope::Catalogue ? arguments.text(kRunId) : std::nullopt};
    encoder.emplace(call.txn(), encodings, options, call.out);
  }
  op.handler({call.service, call.caller, encodings, params, call.out, call.transaction, nullptr, call.wait});
}

// Calls an op's handler in a transaction. Types cost nothing unless the request or its reply has some.
void handle(const Op& op, Arguments& arguments, const Call& call) {
  if (op.scope == Scope::Catalogue)
    admit_to_catalogue(call.txn(), *call.caller.auth.grant(), op, call.params);
  const bool names_type = op.scope == Scope::Data && arguments.has(kSchema);
  if (names_type || has_typed_reply(call.encodings) || call.encodings.request.data_codec())
    return handle_typed(op, arguments, call);
  op.handler(call);
}

// One request on its way to its handler.
class Dispatch {
 public:
  Dispatch(Service& service, Caller& caller, const Op& op, protocol::DecodedRequest& request,
           const Answer& answer)
      : service_(service),
        caller_(caller),
        op_(op),
        id_(request.id),
        arguments_(request.arguments),
        answer_(answer),
        params_(op.signature, arguments_, is_typed()) {}

  std::optional<WaitOffer> run() {
    if (op_.scope == Scope::Server) {
      run_without_transaction();
    } else if (const std::optional<std::string_view> handle = arguments_.text(kTxn)) {
      service_.transactions.step(caller_.context, caller_.auth.grant(), *handle, [&](Transaction& txn) {
        check_fits_in(txn, arguments_);
        answer_in(txn);
      });
    } else {
      return run_alone(op_.scope == Scope::Catalogue ? kDefaultRun : params_[kRunId]);
    }
    return std::nullopt;
  }

 private:
  bool is_typed() const { return answer_.encodings.request.data_codec() != nullptr; }

  void run_without_transaction() {
    const auto ticket = arguments_.has(kIdempotencyKey)
                            ? std::optional(ticket_for(op_, arguments_, *caller_.auth.grant()))
                            : std::nullopt;
    wrapped([&] {
      op_.handler(
          {service_, caller_, answer_.encodings, params_, answer_.out, nullptr, ticket ? &*ticket : nullptr});
    });
  }

  std::optional<WaitOffer> run_alone(std::string_view run) {
    Wait wait(answer_.searched_through);
    if (op_.flags.writes && arguments_.has(kIdempotencyKey)) {
      write_or_wait(run, wait, [&](Transaction& txn) { answer_once(txn, wait); });
    } else if (op_.flags_of(arguments_).writes) {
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
      handle(op_, arguments_,
             {service_, caller_, answer_.encodings, params_, answer_.out, &txn, nullptr, wait});
    });
  }

  void answer_once(Transaction& txn, Wait& wait) {
    Arguments plain;
    if (is_typed()) {
      plain.assign(arguments_.to_object());
      make_plain(txn, op_, answer_.encodings.request, plain);
    }
    const receipts::Ticket ticket = ticket_for(op_, is_typed() ? plain : arguments_, *caller_.auth.grant());
    wrapped([&] {
      run_once(txn, ticket, answer_.encodings, answer_.out,
               [&](const Encodings& encodings, ValueWriter& out) {
                 handle(op_, arguments_, {service_, caller_, encodings, params_, out, &txn, nullptr, &wait});
               });
    });
  }

  void wrapped(const auto& write_result) {
    if (answer_.in_envelope) answer_.encodings.reply.begin_success(answer_.out, id_);
    write_result();
    if (answer_.in_envelope) protocol::end_success(answer_.out);
  }

  Service& service_;
  Caller& caller_;
  const Op& op_;
  std::string_view id_;
  Arguments& arguments_;
  const Answer& answer_;
  Params params_;
};

}  // namespace

void refuse_stray_handle(const Op& op, Arguments& arguments) {
  if (!arguments.find(kTxn) || op.takes(kTxn)) return;
  if (arguments.has(kTxn)) throw_not_in_txn(op);
  arguments.erase(kTxn);
}

std::optional<WaitOffer> dispatch(Service& service, Caller& caller, const Op& op,
                                  protocol::DecodedRequest& request, const Answer& answer) {
  refuse_stray_handle(op, request.arguments);
  if (!op.authenticates) admit(caller.session, caller.auth.require(), op, request.arguments);
  return Dispatch(service, caller, op, request, answer).run();
}

void dispatch_step(const Call& outer, const Op& op, Arguments& arguments) {
  if (op.scope != Scope::Data) throw_not_in_txn(op);
  const Params params(op.signature, arguments, outer.encodings.request.data_codec() != nullptr);
  if (params.has(kTxn)) {
    throw Error(reason::not_in_txn, "a step of txn.exec cannot name another transaction", {{"param", "txn"}});
  }
  if (params.has(kRunId)) admit_to_run(outer.txn(), *outer.caller.auth.grant(), params[kRunId]);
  check_fits_in(outer.txn(), arguments);
  handle(op, arguments, {outer.service, outer.caller, outer.encodings, params, outer.out, outer.transaction});
}

}  // namespace strata::server
