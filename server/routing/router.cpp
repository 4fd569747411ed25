#include "server/routing/router.hpp"

#include "core/txn/txn_manager.hpp"

namespace strata::server {
namespace {

// How soon it is noticed that there is a new writer.
constexpr std::chrono::milliseconds kLookAgainAfter{50};
constexpr std::chrono::milliseconds kCheckForwardedAfter{200};

}  // namespace

Router::Router(Service& service, Caller& caller)
    : cluster_(*service.cluster),
      settings_(service.settings),
      database_(service.database),
      caller_(caller),
      forwarder_(cluster_, caller.wake) {}

void Router::begin_request() {
  // A name may now be another run's.
  if (changes_runs()) {
    confirmed_through_ = 0;
    needs_new_barrier_ = true;
  }
  route_ = {caller_.input.taken};
}

Router::Decision Router::route(const Op& op, const Arguments& arguments) {
  if (route_.is_local) return Decision::Local;
  if (!route_.routing) route_.routing = routing_of(op, arguments, settings_);
  Decision decision = decide(op, arguments);
  if (decision == Decision::Wait && forwarder_.empty() && !route_.task) {
    decision = wait_or_give_up();
  } else {
    route_.waiting_since.reset();
  }
  route_.is_local = decision == Decision::Local;
  return decision;
}

Router::Decision Router::decide(const Op& op, const Arguments& arguments) {
  const RoutingInfo& routing = *route_.routing;
  const auto local_if = [](bool may) { return may ? Decision::Local : Decision::Wait; };
  if (routing.target == RouteTarget::ThisNode) return local_if(forwarder_.empty());
  if (routing.target == RouteTarget::ThisNodesData) return local_if(catch_up());

  const ClusterTask::Request request{op, arguments, routing, caller_.auth.require()};
  const std::shared_ptr<const cluster::View> view = cluster_.node().membership().view();
  if (may_be_optimistic(*view)) {
    route_.is_optimistic = true;
    return Decision::Local;
  }
  if (!await_task()) return Decision::Wait;
  if (route_.result) return Decision::Answered;
  if (route_.shard.empty() && !find_shard(request, *view)) return Decision::Wait;

  const bool is_able =
      cluster_.node().role() == cluster::Role::Writer || (!routing.needs_writer && may_read_here(*view));
  if (route_.shard != cluster_.shard() || !is_able)
    return reach_writer(*view) ? Decision::Forward : Decision::Wait;
  if (routing.target != RouteTarget::AllSchemas || caller_.peer.wants_part) return local_if(catch_up());
  if (is_all_settled()) route_.task = ClusterTask::change_schemas(cluster_, request, caller_.wake);
  return Decision::Wait;
}

// One that cannot follow the log would wait for it in vain, unless nobody is adding to it.
bool Router::may_read_here(const cluster::View& view) const {
  if (cluster_.node().role() == cluster::Role::Outdated) return false;
  return !cluster_.node().follower().is_stuck() || may_be_stale() ||
         view.shard(cluster_.shard()).writer.empty();
}

// A name that has gone to another shard since it was cached finds no run here, and so commits nothing.
bool Router::may_be_optimistic(const cluster::View& view) const {
  const RoutingInfo& routing = *route_.routing;
  if (!routing.is_one_commit || route_.was_optimistic || route_.task || route_.barrier) return false;
  if (route_.place <= confirmed_through_ && !needs_new_barrier_) return false;
  if (!forwarder_.empty() || cluster_.node().role() != cluster::Role::Writer || view.is_stale()) return false;
  if (caller_.peer.is_one) return true;
  return (routing.run.empty() ? view.home : cluster_.node().directory().cached_shard_of(routing.run, view)) ==
         cluster_.shard();
}

void Router::require_barrier() {
  route_.was_optimistic = true;
  route_.is_optimistic = route_.is_local = false;
}

bool Router::reach_writer(const cluster::View& view) {
  if (view.is_stale() && forwarder_.empty()) throw etcd_unreachable();
  if (!caller_.peer.is_one)
    return has_only_durable_writes() && forwarder_.reach(view, route_.shard, route_.obstacle);
  // A request is forwarded once at most, so it cannot go in circles. This node may have just been elected.
  route_.obstacle = Error(reason::unavailable, cluster_.address() + " is not the writer; try again");
  if (cluster_.node().role() >= cluster::Role::Retired) throw Error(*route_.obstacle);
  return false;
}

bool Router::find_shard(const ClusterTask::Request& request, const cluster::View& view) {
  const RoutingInfo& routing = request.routing;
  const bool is_plain = !must_record_shard(request);
  if (caller_.peer.is_one || (may_be_stale() && view.has_only_home())) {
    route_.shard = cluster_.shard();
  } else if (routing.target == RouteTarget::Transaction) {
    const std::optional<Issuer> issuer = Issuer::of(routing.handle);
    if (!issuer || view.shards.contains(issuer->shard)) route_.shard = issuer ? issuer->shard : view.home;
  } else if (routing.target == RouteTarget::NewRun) {
    if (is_plain) route_.shard = cluster_.place_run();
  } else if (routing.target != RouteTarget::AllRuns && routing.run.empty()) {
    route_.shard = view.home;
  } else if (routing.target != RouteTarget::AllRuns && is_plain &&
             (is_uuid_shaped(routing.run) || may_read_here(view))) {
    if (!is_uuid_shaped(routing.run) && !skips_barrier() && !pass_barrier()) return false;
    route_.shard = cluster_.node().directory().cached_shard_of(routing.run, view).value_or("");
  }
  if (!route_.shard.empty()) return true;
  if (!is_all_settled()) return false;
  route_.task = routing.target == RouteTarget::AllRuns
                    ? ClusterTask::list_runs(cluster_, request, caller_.wake)
                    : ClusterTask::find_shard(cluster_, request, caller_.wake);
  return false;
}

// Other nodes would not see the rest.
bool Router::has_only_durable_writes() const { return caller_.session.seen() <= database_.durable(); }

bool Router::await_task() {
  if (!route_.task) return true;
  std::optional<ClusterTask::Finding> finding = route_.task->take();
  if (!finding) return false;
  route_.task.reset();
  route_.shard = std::move(finding->shard);
  route_.result = std::move(finding->result);
  needs_new_barrier_ |= route_.result.has_value();
  return true;
}

bool Router::catch_up() {
  if (!forwarder_.empty()) return false;
  // A transaction's snapshot was confirmed when it began, and its commit is fenced.
  const std::optional<Issuer> issuer = Issuer::of(route_.routing->handle);
  if (issuer && issuer->term == cluster_.node().context().term) return true;
  if (needs_new_barrier_) confirmed_through_ = 0;
  return skips_barrier() || pass_barrier();
}

bool Router::pass_barrier() {
  if (route_.barrier && route_.barrier->has_passed) {
    confirmed_through_ = route_.barrier_through;
    route_.barrier.reset();
  }
  if (route_.place <= confirmed_through_) return true;
  if (!forwarder_.empty()) return false;
  const std::optional<storage::Failure> failure = route_.barrier ? route_.barrier->fault.get() : std::nullopt;
  const bool is_outdated = cluster_.node().role() == cluster::Role::Outdated;
  if (failure || is_outdated || cluster_.node().membership().view()->is_stale()) {
    if (settles_for_stale()) return true;
    if (failure) throw error_from(*failure);
    throw is_outdated ? Error(reason::unavailable, "this node is joining again; try again, or another node")
                      : etcd_unreachable();
  }
  if (route_.barrier) return false;
  route_.barrier = cluster_.node().barrier().ask(caller_.wake);
  route_.barrier_through = caller_.input.arrived;
  confirmed_through_ = 0;
  needs_new_barrier_ = false;
  return false;
}

bool Router::may_be_stale() const {
  return settings_.stale_reads && !caller_.peer.is_one && !route_.routing->needs_writer;
}

bool Router::skips_barrier() const { return may_be_stale() && !needs_new_barrier_ && !route_.barrier; }

bool Router::settles_for_stale() const { return may_be_stale() || route_.routing->settles_for_stale; }

Router::Decision Router::wait_or_give_up() {
  const Clock::time_point now = Clock::now();
  const std::string awaited = route_.barrier ? "" : route_.shard;
  const bool has_timed_out = route_.place <= timed_out_.through && awaited == timed_out_.shard;
  if (!route_.waiting_since) route_.waiting_since = now;
  if (now - *route_.waiting_since < cluster_.timeout() && !has_timed_out) return Decision::Wait;
  if (!has_timed_out) timed_out_ = {caller_.input.arrived, awaited};
  if (route_.barrier && settles_for_stale()) return Decision::Local;
  if (route_.obstacle && !route_.barrier) throw Error(*route_.obstacle);
  throw Error(reason::unavailable,
              "this node is behind the log, or etcd is slow; try again, or another node");
}

Router::Clock::time_point Router::wake_time() const {
  return Clock::now() + (forwarder_.empty() ? kLookAgainAfter : kCheckForwardedAfter);
}

bool Router::is_follower_read() const {
  return cluster_.node().role() != cluster::Role::Writer && !may_be_stale();
}

void Router::require_writer() {
  route_.routing->needs_writer = true;
  route_.is_local = false;
}

void Router::end_request() try {
  if (is_local() && changes_runs()) cluster_.node().directory().remove_stale_entries(database_);
} catch (const std::exception&) {
  // The log trimmer tries again.
}

void Router::forward(Forwarder::Forwarded forwarded, const protocol::Encoding& encoding,
                     std::string_view envelope) {
  if (credentials_grant_ != caller_.auth.grant()) {
    credentials_grant_ = caller_.auth.grant();
    credentials_ = credentials_of(*credentials_grant_);
  }
  forwarded.writes = route_.routing->writes;
  forwarded.waits |= route_.routing->waits;
  needs_new_barrier_ = true;
  const wire::RequestHead head{credentials_, &encoding, forwarded.style.encoding};
  forwarder_.send(std::move(forwarded), head, envelope);
}

}  // namespace strata::server
