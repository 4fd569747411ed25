#include "core/retention.hpp"
#include "server/dispatch/idempotency.hpp"
#include "server/ops/registry.hpp"
#include "server/ops/shared_params.hpp"
#include "server/service/service.hpp"

namespace strata::server {
namespace {

const Optional<ParamType::Int> kKeepLast{"keep_last", "Keep this many versions of each key; at least 1."};
const Optional<ParamType::Int> kKeepForMs{"keep_for_ms", "Keep a version this long after it is replaced."};
const Optional<ParamType::Version> kKeepFrom{
    "before", "Ignore the retention, and drop all that no read at this TxnId or later needs."};

void set_retention(const Call& call) {
  retention::set(call.txn(), {call.params[kKeepLast], call.params[kKeepForMs]});
  call.out.null();
}

void get_retention(const Call& call) {
  const Retention rules = retention::get(call.txn());
  call.out.value(
      Object{{"keep_last", or_null(rules.keep_last)}, {"keep_for_ms", or_null(rules.keep_for_ms)}});
}

void trim_history(const Call& call) {
  Session& session = call.caller.session;
  const std::string_view run = call.params[kRunId];
  const std::optional<TxnId> before = call.params.version(kKeepFrom, VersionType::TxnId);
  if (!call.ticket) return call.out.value(session.trim(run, before));
  // A trim is many commits, so its receipt is one more.
  bool replayed = false;
  session.write(run,
                [&](Transaction& txn) { replayed = replay(txn, *call.ticket, call.encodings, call.out); });
  if (replayed) return;
  const std::uint64_t removed = session.trim(run, before);
  session.write(run, [&](Transaction& txn) {
    run_once(txn, *call.ticket, call.encodings, call.out,
             [&](const Encodings& /*encodings*/, ValueWriter& out) { out.value(removed); });
  });
}

}  // namespace

OpFamily history_ops() {
  OpFamily ops;
  ops.add({.name = "retention.set",
           .summary = "Set how much history a run keeps. With neither rule, it keeps all.",
           .scope = Scope::Run,
           .flags = kQuickWrite,
           .permission = AdminAccess(Resource::Run),
           .params = {kKeepLast, kKeepForMs},
           .shape = ResultShape::Nothing,
           .result = "null",
           .handler = set_retention});
  ops.add({.name = "retention.get",
           .summary = "Tell a run's retention, which is the server's unless it was set.",
           .scope = Scope::Run,
           .flags = kQuickRead,
           .permission = ReadAccess(Resource::NoKeys),
           .shape = ResultShape::Plain,
           .result = "{keep_last, keep_for_ms}",
           .handler = get_retention});
  ops.add({.name = "history.trim",
           .summary = "Apply a run's retention now, or drop its history before a commit.",
           .scope = Scope::Server,
           .flags = kSlowWrite,
           .permission = AdminAccess(Resource::Run),
           .params = {kKeepFrom, kRunId, kIdempotencyKey},
           .shape = ResultShape::Plain,
           .result = "How many versions were removed",
           .handler = trim_history});
  return ops;
}

}  // namespace strata::server
