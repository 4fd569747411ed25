#include "core/changes.hpp"
#include "core/retention.hpp"
#include "server/ops/retry.hpp"
#include "server/ops/rows.hpp"
#include "server/service.hpp"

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
  session.write(run, [&](Transaction& txn) { replayed = replay(txn, *call.ticket, call.dialect, call.out); });
  if (replayed) return;
  const std::uint64_t removed = session.trim(run, before);
  session.write(run, [&](Transaction& txn) {
    run_once(txn, *call.ticket, call.dialect, call.out,
             [&](const Dialect& /*dialect*/, ValueWriter& out) { out.value(removed); });
  });
}

changes::Query feed_query(const Params& params) {
  changes::Query query{.after = params.version("after", VersionType::TxnId),
                       .prefix = std::string(params.optional_text("prefix").value_or("")),
                       .limit = params.integer("limit")};
  if (const std::optional<std::string_view> name = params.optional_text("primitive")) {
    query.primitive = require_primitive(*name);
  }
  return query;
}

void write_change(ValueWriter& out, const changes::Change& change) {
  begin_subject(out, change.subject, change.entry.value ? 2 : 1);
  out.key("version");
  write_version(out, change.entry.version);
  if (change.entry.value) {
    out.key("value");
    change.entry.value->write_to(out);
  }
  out.end_object();
}

void write_feed_commit(ValueWriter& out, const changes::Commit& commit) {
  out.begin_object(3);
  out.key("version");
  write_commit(out, commit.version);
  out.member("timestamp", commit.timestamp);
  out.key("changes");
  write_array(out, commit.changes, write_change);
  out.end_object();
}

void read_changes(const Call& call) {
  changes::Query query = feed_query(call.params);
  query.prefix_names_collections = !call.caller.pass.grant()->token.prefixes.empty();
  const std::chrono::milliseconds patience = patience_of(call);
  const changes::Batch batch = changes::read(call.txn(), query);
  if (batch.commits.empty()) {
    call.offer_wait({changes::interest(call.txn(), query), patience, "after"});
    // So that "now" stays where it was, and what was passed over is not read again. If the log stalls, the
    // next read stops at what is durable.
    const TxnId passed = std::min(batch.cursor, call.service.database.durable());
    call.params.replace("after", std::max(passed, query.after.value_or(batch.cursor)));
  }
  call.out.begin_object(2);
  call.out.key("commits");
  write_array(call.out, batch.commits, write_feed_commit);
  call.out.member("cursor", batch.cursor);
  call.out.end_object();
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
  ops.push_back(
      {kFeedOp,
       "Read a run's commits in order, whole, with no gap and no repeat.",
       Scope::Run,
       kSlowRead,
       needs_read(Reach::Prefix),
       {optional("after", Type::Version, "The TxnId to start behind. By default now."),
        optional("primitive", Type::String, "Only kv, json, state, event, trace or vector."),
        optional("prefix", Type::String, "Only keys and streams that start with this."),
        optional("limit", Type::Int, "The most commits. By default 1,000."), kWaitMs},
       Shape::Report,
       "{commits: [{version, timestamp, changes: [{primitive, key, collection if a vector, version, value "
       "unless deleted}]}], cursor}; `cursor` is the next `after`",
       read_changes});
  return ops;
}

}  // namespace strata::server
