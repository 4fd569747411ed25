#include "core/changes.hpp"

#include "core/range_check.hpp"
#include "core/runs.hpp"
#include "server/dispatch/rows.hpp"
#include "server/service/service.hpp"

namespace strata::server {
namespace {

constexpr ParamSpec kOnlyPrimitive =
    optional("primitive", Type::String, "Only kv, json, state, event, trace or vector.");
constexpr ParamSpec kOnlyPrefix =
    optional("prefix", Type::String, "Only keys and streams that start with this.");
constexpr std::int64_t kUsualTicketMs = 60'000;
constexpr std::int64_t kLongestTicketMs = 600'000;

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
  query.prefix_names_collections = !call.caller.auth.grant()->token.prefixes.empty();
  const std::chrono::milliseconds timeout = timeout_of(call);
  if (query.after) runs::check_cursor(call.txn(), run_of(call.params), *query.after);
  const changes::Batch batch = changes::read(call.txn(), query);
  stay_in_run(call);
  if (batch.commits.empty()) {
    call.offer_wait({changes::interest(call.txn(), query), timeout, "after"});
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

void issue_ticket(const Call& call) {
  const std::int64_t ttl_ms = call.params.integer("ttl_ms").value_or(kUsualTicketMs);
  check_range(ttl_ms, "ttl_ms", 1, kLongestTicketMs);
  const changes::Query query = feed_query(call.params);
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

Ops change_ops() {
  Ops ops;
  ops.push_back(
      {kFeedOp,
       "Read a run's commits in order, whole, with no gap and no repeat.",
       Scope::Run,
       kSlowRead,
       needs_read(Reach::Prefix),
       {optional("after", Type::Version, "The TxnId to start behind. By default now."), kOnlyPrimitive,
        kOnlyPrefix, optional("limit", Type::Int, "The most commits. By default 1,000."), kWaitMs},
       Shape::Report,
       "{commits: [{version, timestamp, changes: [{primitive, key, collection if a vector, version, value "
       "unless deleted}]}], cursor}; `cursor` is the next `after`",
       read_changes});
  ops.push_back(
      {"changes.ticket",
       "Get a short-lived ticket with which a web page opens a run's event stream.",
       Scope::Run,
       kQuickRead,
       needs_read(Reach::Prefix),
       {kOnlyPrimitive, kOnlyPrefix,
        optional("ttl_ms", Type::Int, "How long it opens a stream. By default 60,000; at most 600,000.")},
       Shape::Report,
       "{ticket, expires_at}",
       issue_ticket});
  return ops;
}

}  // namespace strata::server
