#include "server/routing/routing_info.hpp"

#include "core/record/run.hpp"
#include "server/dispatch/retry.hpp"

namespace strata::server {
namespace {

using Subject = Bearing::Subject;

std::string_view text_in(const Object& params, std::string_view name) {
  const Value* value = params.find(name);
  return value && value->is<std::string>() ? std::string_view(value->as<std::string>()) : std::string_view();
}

Subject subject_of(const Op& op, const Object& params) {
  const std::string_view family = family_of(op.name);
  if (op.name == "system.backup" || op.name == "system.stats") return Subject::ThisNodesData;
  if (family == "system" || family == "connection" || (family == "peer" && op.scope == Scope::Server))
    return Subject::ThisNode;
  if (op.scope != Scope::Catalogue)
    return text_in(params, "txn").empty() ? Subject::Run : Subject::Transaction;
  if (family == "schema") return op.demand.writes ? Subject::AllSchemas : Subject::Run;
  if (op.name == "run.list") return Subject::AllRuns;
  return op.name.ends_with("run.create") ? Subject::NewRun : Subject::Run;
}

}  // namespace

Bearing bearing_of(const Entry& entry, const Object& params, const config::Settings& settings) {
  const Op& op = entry.op;
  Bearing bearing{subject_of(op, params)};
  bearing.settles_for_stale = op.name == "system.stats";
  if (bearing.subject == Subject::ThisNode || bearing.subject == Subject::ThisNodesData) return bearing;
  const std::string_view run = text_in(params, "run_id");
  const bool may_exist = run.size() <= settings.max_key_bytes || is_uuid_shaped(run);
  if (may_exist && !is_default_run(run)) bearing.run = run;
  if (bearing.subject == Subject::Transaction) bearing.handle = text_in(params, "txn");
  bearing.writes = demand_of(op, params).writes || (op.demand.writes && has_ticket(params));
  bearing.needs_writer =
      bearing.writes || bearing.subject == Subject::Transaction || op.scope == Scope::Server;
  bearing.changes_runs = bearing.writes && family_of(op.name) == "run";
  bearing.is_one_commit =
      bearing.writes && bearing.subject == Subject::Run && op.scope != Scope::Server && !bearing.changes_runs;
  bearing.waits = params.find("wait_ms") != nullptr;
  return bearing;
}

}  // namespace strata::server
