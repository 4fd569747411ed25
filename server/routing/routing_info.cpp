#include "server/routing/routing_info.hpp"

#include "core/txn/run.hpp"
#include "server/dispatch/retry.hpp"

namespace strata::server {
namespace {

using Target = RoutingInfo::Target;

std::string_view text_in(const Object& params, std::string_view name) {
  const Value* value = params.find(name);
  return value && value->is<std::string>() ? std::string_view(value->as<std::string>()) : std::string_view();
}

Target target_of(const Op& op, const Object& params) {
  const std::string_view family = family_of(op.name);
  if (op.name == "system.backup" || op.name == "system.stats") return Target::ThisNodesData;
  if (family == "system" || family == "connection" || (family == "peer" && op.scope == Scope::Server))
    return Target::ThisNode;
  if (op.scope != Scope::Catalogue) return text_in(params, "txn").empty() ? Target::Run : Target::Transaction;
  if (family == "schema") return op.demand.writes ? Target::AllSchemas : Target::Run;
  if (op.name == "run.list") return Target::AllRuns;
  return op.name.ends_with("run.create") ? Target::NewRun : Target::Run;
}

}  // namespace

RoutingInfo routing_of(const Entry& entry, const Object& params, const config::Settings& settings) {
  const Op& op = entry.op;
  RoutingInfo routing{target_of(op, params)};
  routing.settles_for_stale = op.name == "system.stats";
  if (routing.target == Target::ThisNode || routing.target == Target::ThisNodesData) return routing;
  const std::string_view run = text_in(params, "run_id");
  const bool may_exist = run.size() <= settings.max_key_bytes || is_uuid_shaped(run);
  if (may_exist && !is_default_run(run)) routing.run = run;
  if (routing.target == Target::Transaction) routing.handle = text_in(params, "txn");
  routing.writes = demand_of(op, params).writes || (op.demand.writes && has_ticket(params));
  routing.needs_writer = routing.writes || routing.target == Target::Transaction || op.scope == Scope::Server;
  routing.changes_runs = routing.writes && family_of(op.name) == "run";
  routing.is_one_commit =
      routing.writes && routing.target == Target::Run && op.scope != Scope::Server && !routing.changes_runs;
  routing.waits = params.find("wait_ms") != nullptr;
  return routing;
}

}  // namespace strata::server
