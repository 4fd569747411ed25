#include "server/routing/routing_info.hpp"

#include "core/txn/run.hpp"
#include "server/api/common_params.hpp"

namespace strata::server {

RoutingInfo routing_of(const Op& op, const Arguments& arguments, const config::Settings& settings) {
  RoutingInfo routing{.target = op.routing.target, .settles_for_stale = op.routing.settles_for_stale};
  if (routing.target == RouteTarget::ThisNode || routing.target == RouteTarget::ThisNodesData) return routing;
  const std::string_view run = arguments.text(kRunId).value_or("");
  const bool may_exist = run.size() <= settings.max_key_bytes || is_uuid_shaped(run);
  if (may_exist && !is_default_run(run)) routing.run = run;
  if (op.scope != Scope::Catalogue) routing.handle = arguments.text(kTxn).value_or("");
  if (!routing.handle.empty()) routing.target = RouteTarget::Transaction;
  routing.writes = op.flags_of(arguments).writes || (op.flags.writes && arguments.has(kIdempotencyKey));
  routing.needs_writer =
      routing.writes || routing.target == RouteTarget::Transaction || op.scope == Scope::Server;
  routing.changes_runs = op.routing.changes_runs;
  routing.is_one_commit = routing.writes && routing.target == RouteTarget::Run && op.scope != Scope::Server &&
                          !routing.changes_runs;
  routing.waits = arguments.find(kWaitMs) != nullptr;
  return routing;
}

}  // namespace strata::server
