#include "server/routing/cluster_task.hpp"

#include "core/record/rules.hpp"
#include "core/txn/txn_manager.hpp"
#include "server/api/common_params.hpp"
#include "server/auth/auth_state.hpp"
#include "server/base/digest.hpp"
#include "server/dispatch/authorize.hpp"
#include "server/dispatch/dispatch.hpp"
#include "server/peers/run_list.hpp"
#include "server/peers/schema_mirror.hpp"
#include "server/service/open_transactions.hpp"

namespace strata::server {
namespace {

// Refuses what the answering node would refuse at once, before anything is done elsewhere.
Object checked_params(const ClusterTask::Request& request) {
  Arguments arguments;
  arguments.assign(request.arguments.to_object());
  refuse_stray_handle(request.op, arguments);
  admit_to_op(request.grant, request.op, arguments);
  // Whether its data is still text, or of the right type, is left to the node that answers.
  const Params checked(request.op.signature, arguments, true);
  return arguments.release();
}

std::string name_of_retry(const ClusterTask::Request& request) {
  // What is refused anyway must take no room in etcd.
  checked_params(request);
  const std::string key(request.arguments.text(kIdempotencyKey).value_or(""));
  return hex_of(sha256_of(request.grant.token.sha256 + '\0' + request.routing.run + '\0' + key));
}

}  // namespace

struct ClusterTask::State {
  std::atomic<bool> is_done = false;
  Finding finding;
  std::optional<Error> failure;
};

ClusterTask::ClusterTask(Cluster& cluster, Cluster::Lane lane, std::function<Finding()> work,
                         std::function<void()> wake)
    : state_(std::make_shared<State>()) {
  cluster.run(lane, [&cluster, state = state_, work = std::move(work), wake = std::move(wake)] {
    try {
      // Otherwise each of those in the queue would wait for etcd in turn.
      if (cluster.node().membership().view()->is_stale()) throw etcd_unreachable();
      state->finding = translating_failures(work);
    } catch (const Error& error) {
      state->failure = error;
    } catch (const std::exception& fault) {
      state->failure = Error(reason::bug, std::string("this is a fault in Strata: ") + fault.what());
    }
    state->is_done = true;
    wake();
  });
}

std::optional<ClusterTask::Finding> ClusterTask::take() {
  if (!state_->is_done) return std::nullopt;
  if (state_->failure) throw Error(*state_->failure);
  return std::move(state_->finding);
}

bool must_record_shard(const ClusterTask::Request& request) {
  return request.op.scope == Scope::Catalogue && request.routing.changes_runs &&
         request.arguments.has(kIdempotencyKey);
}

ClusterTask ClusterTask::find_shard(Cluster& cluster, const Request& request, std::function<void()> wake) {
  const auto work = [&cluster, routing = request.routing,
                     retry = must_record_shard(request) ? name_of_retry(request) : ""]() -> Finding {
    cluster::Node& node = cluster.node();
    std::optional<std::string> shard;
    if (routing.target == RouteTarget::NewRun) {
      shard = cluster.place_run();
    } else if (const std::optional<Issuer> issuer = Issuer::of(routing.handle)) {
      if (node.membership().fresh_view()->shards.contains(issuer->shard)) shard = issuer->shard;
    } else if (!routing.run.empty()) {
      shard = node.directory().shard_of(routing.run);
    }
    if (!retry.empty()) shard = node.directory().shard_of_retry(retry, shard);
    // Home is as good as any to say that there is no such thing.
    return {shard.value_or(node.membership().view()->home)};
  };
  return {cluster, Cluster::Lane::AsksEtcd, work, std::move(wake)};
}

ClusterTask ClusterTask::list_runs(Cluster& cluster, const Request& request, std::function<void()> wake) {
  const auto work = [&cluster, params = checked_params(request),
                     credentials = credentials_of(request.grant)]() -> Finding {
    const std::shared_ptr<const cluster::View> view = cluster.node().membership().fresh_view();
    if (view->has_only_home()) return {view->home};
    const std::size_t default_limit = page_size(std::nullopt, cluster.node().replica().database().limits());
    return {.result = list_runs_of_all_shards(cluster, *view, credentials, params, default_limit)};
  };
  return {cluster, Cluster::Lane::AsksPeers, work, std::move(wake)};
}

ClusterTask ClusterTask::change_schemas(Cluster& cluster, const Request& request,
                                        std::function<void()> wake) {
  const auto work = [&cluster, &op = request.op, params = checked_params(request),
                     credentials = credentials_of(request.grant)]() -> Finding {
    return {.result = cluster.schemas().change(credentials, op, params)};
  };
  return {cluster, Cluster::Lane::AsksPeers, work, std::move(wake)};
}

}  // namespace strata::server
