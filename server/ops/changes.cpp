#include "server/ops/changes.hpp"

#include "core/changes.hpp"
#include "core/range_check.hpp"
#include "core/runs.hpp"
#include "server/ops/registry.hpp"
#include "server/ops/shared_params.hpp"
#include "server/ops/stream_reads.hpp"
#include "server/service/service.hpp"

namespace strata::server {
namespace {

const Optional<ParamType::String> kOnlyPrimitive{"primitive",
                                                 "Only kv, json, state, event, trace or vector."};
const Defaulted kOnlyPrefix{"prefix", "", "Only keys and streams that start with this."};
const Optional<ParamType::Int> kTicketTtlMs{
    "ttl_ms", "How long it opens a stream. By default 60,000; at most 600,000."};
constexpr std::int64_t kUsualTicketMs = 60'000;
constexpr std::int64_t kLongestTicketMs = 600'000;

changes::Query feed_filter(const Params& params) {
  changes::Query query{.prefix = std::string(params[kOnlyPrefix])};
  if (const std::optional<std::string_view> name = params[kOnlyPrimitive]) {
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
  const std::optional<TxnId> after = call.params.version(kFeedAfter, VersionType::TxnId);
  changes::Query query = feed_filter(call.params);
  query.after = after;
  query.limit = call.params[kFeedLimit];
  query.prefix_names_collections = !call.caller.auth.grant()->token.prefixes.empty();
  const std::chrono::milliseconds timeout = timeout_of(call);
  if (query.after) runs::check_cursor(call.txn(), call.params[kRunId], *query.after);
  const changes::Batch batch = changes::read(call.txn(), query);
  // An event stream reads again whether or not this found anything.
  call.stay_in_run();
  if (batch.commits.empty()) {
    // A fork's cursor stays among its own commits, so that it can be told from a later fork's.
    call.offer_wait(
        {changes::interest(call.txn(), query), timeout, runs::is_fork(call.txn()) ? nullptr : &kFeedAfter});
    // So that "now" stays where it was, and what was passed over is not read again. If the log stalls, the
    // next read stops at what is durable.
    const TxnId passed = std::min(batch.cursor, call.service.database.durable());
    call.params.replace(kFeedAfter, std::max(passed, query.after.value_or(batch.cursor)));
  }
  call.out.begin_object(2);
  call.out.key("commits");
  write_array(call.out, batch.commits, write_feed_commit);
  call.out.member("cursor", batch.cursor);
  call.out.end_object();
}

void issue_ticket(const Call& call) {
  const std::int64_t ttl_ms = call.params[kTicketTtlMs].value_or(kUsualTicketMs);
  check_range(ttl_ms, "ttl_ms", 1, kLongestTicketMs);
  const changes::Query query = feed_filter(call.params);
  if (query.prefix.size() > call.service.settings.max_key_bytes) {
    throw Error(reason::bad_param, "prefix is longer than any key",
                {{"param", "prefix"}, {"limit", call.service.settings.max_key_bytes}});
  }
  const runs::Description run = runs::describe(call.txn(), runs::current_id(call.txn()));
  const FeedTickets::Issued issued = call.service.feed_tickets.issue(
      *call.caller.auth.grant(),
      {run.info.run_id, run.name.value_or(""), std::string(query.primitive ? name_of(*query.primitive) : ""),
       query.prefix},
      std::chrono::milliseconds(ttl_ms));
  call.out.value(Object{{"ticket", issued.ticket}, {"expires_at", issued.expires_at}});
}

}  // namespace

OpFamily change_ops() {
  OpFamily ops;
  ops.add({.name = kFeedOp,
           .summary = "Read a run's commits in order, whole, with no gap and no repeat.",
           .scope = Scope::Run,
           .flags = kSlowRead,
           .permission = ReadAccess(Resource::Named, kOnlyPrefix),
           .params = {kFeedAfter, kOnlyPrimitive, kOnlyPrefix, kFeedLimit, kWaitMs},
           .shape = ResultShape::Report,
           .result = "{commits: [{version, timestamp, changes: [{primitive, key, collection if a vector, "
                     "version, value "
                     "unless deleted}]}], cursor}; `cursor` is the next `after`",
           .handler = read_changes});
  ops.add({.name = "changes.ticket",
           .summary = "Get a short-lived ticket with which a web page opens a run's event stream.",
           .scope = Scope::Run,
           .flags = kQuickRead,
           .permission = ReadAccess(Resource::Named, kOnlyPrefix),
           .params = {kOnlyPrimitive, kOnlyPrefix, kTicketTtlMs},
           .shape = ResultShape::Report,
           .result = "{ticket, expires_at}",
           .handler = issue_ticket});
  return ops;
}

}  // namespace strata::server
