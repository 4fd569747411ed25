#include "core/retention.hpp"
#include "server/dispatch/retry.hpp"
#include "server/dispatch/rows.hpp"
#include "server/service/service.hpp"

namespace strata::server {
namespace {

void set_retention(const Call& call) {
  retention::set(call.txn(), {call.params.integer("keep_last"), call.params.integer("keep_for_ms")});
  call.out.null();
}

void get_retention(const Call& call) {
  const Retention rules = retention::get(call.txn());
  call.out.value(
      Object{{"keep_last", or_null(rules.keep_last)}, {"keep_for_ms", or_null(rules.keep_for_ms)}});
}

void trim_history(const Call& call) {
  Session& session = call.caller.session;
  const std::string_view run = run_of(call.params);
  const std::optional<TxnId> before = call.params.version("before", VersionType::TxnId);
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

Ops history_ops() {
  Ops ops;
  ops.push_back({"retention.set",
                 "Set how much history a run keeps. With neither rule, it keeps all.",
                 Scope::Run,
                 kQuickWrite,
                 needs_admin(Reach::Run),
                 {optional("keep_last", Type::Int, "Keep this many versions of each key; at least 1."),
                  optional("keep_for_ms", Type::Int, "Keep a version this long after it is replaced.")},
                 Shape::Nothing,
                 "null",
                 set_retention});
  ops.push_back({"retention.get",
                 "Tell a run's retention, which is the server's unless it was set.",
                 Scope::Run,
                 kQuickRead,
                 needs_read(Reach::NoKeys),
                 {},
                 Shape::Plain,
                 "{keep_last, keep_for_ms}",
                 get_retention});
  ops.push_back({"history.trim",
                 "Apply a run's retention now, or drop its history before a commit.",
                 Scope::Server,
                 kSlowWrite,
                 needs_admin(Reach::Run),
                 {optional("before", Type::Version,
                           "Ignore the retention, and drop all that no read at this TxnId or later needs."),
                  kRunId, kIdempotencyKey},
                 Shape::Plain,
                 "How many versions were removed",
                 trim_history});
  return ops;
}

}  // namespace strata::server
