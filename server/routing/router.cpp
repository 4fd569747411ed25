#include "server/routing/router.hpp"

#include "core/record/txn_manager.hpp"

namespace strata::server {
namespace {

using Subject = Bearing::Subject;

// How soon it is noticed that there is a new writer.
constexpr std::chrono::milliseconds kLookAgainAfter{50};
constexpr std::chrono::milliseconds kLookAtFlightsAfter{200};

}  // namespace

Router::Router(Service& service, Caller& caller, const std::function<void()>& wake)
    : cluster_(*service.cluster),
      settings_(service.settings),
      database_(service.database),
      caller_(caller),
      wake_(wake),
      flights_(cluster_, wake) {}

void Router::begin_request(std::uint64_t place) {
  // A name may now be another run's.
  if (changes_runs()) {
    confirmed_through_ = 0;
    has_been_away_ = true;
  }
  course_ = {place};
}

Router::Way Router::steer(const Entry& entry, const Object& params, std::uint64_t arrived) {
  if (course_.is_here) return Way::Here;
  arrived_ = arrived;
  if (!course_.bearing) course_.bearing = bearing_of(entry, params, settings_);
  Way way = choose_way(entry, params);
  if (way == Way::Later && flights_.empty() && !course_.errand) {
    way = wait_or_give_up();
  } else {
    course_.waiting_since.reset();
  }
  course_.is_here = way == Way::Here;
  return way;
}

Router::Way Router::choose_way(const Entry& entry, const Object& params) {
  const Bearing& bearing = *course_.bearing;
  const auto here_if = [](bool may) { return may ? Way::Here : Way::Later; };
  if (bearing.subject == Subject::ThisNode) return here_if(flights_.empty());
  if (bearing.subject == Subject::ThisNodesData) return here_if(catch_up());

  const Errand::Request request{entry, params, bearing, caller_.pass.require()};
  const std::shared_ptr<const cluster::View> view = cluster_.node().roster().view();
  if (may_go_on_trust(*view)) {
    course_.is_on_trust = true;
    return Way::Here;
  }
  if (!await_errand()) return Way::Later;
  if (course_.result) return Way::Gathered;
  if (course_.shard.empty() && !find_shard(request, *view)) return Way::Later;

  const bool is_able =
      cluster_.node().role() == cluster::Role::Writer || (!bearing.needs_writer && may_read_here(*view));
  if (course_.shard != cluster_.shard() || !is_able) return reach_writer(*view) ? Way::Away : Way::Later;
  if (bearing.subject != Subject::AllSchemas || caller_.peer.wants_part) return here_if(catch_up());
  if (is_all_settled()) course_.errand = Errand::change_schemas(cluster_, request, wake_);
  return Way::Later;
}

// One that cannot follow the log would wait for it in vain, unless nobody is adding to it.
bool Router::may_read_here(const cluster::View& view) const {
  if (cluster_.node().role() == cluster::Role::Outdated) return false;
  return !cluster_.node().follower().is_stuck() || may_be_stale() ||
         view.shard(cluster_.shard()).writer.empty();
}

// A name that has gone to another shard since it was cached finds no run here, and so commits nothing.
bool Router::may_go_on_trust(const cluster::View& view) const {
  const Bearing& bearing = *course_.bearing;
  if (!bearing.is_one_commit || course_.was_on_trust || course_.errand || course_.ticket) return false;
  if (course_.place <= confirmed_through_ && !has_been_away_) return false;
  if (!flights_.empty() || cluster_.node().role() != cluster::Role::Writer || view.is_stale()) return false;
  if (caller_.peer.is_one) return true;
  return (bearing.run.empty() ? view.home : cluster_.node().directory().cached_shard_of(bearing.run, view)) ==
         cluster_.shard();
}

void Router::withdraw_trust() {
  course_.was_on_trust = true;
  course_.is_on_trust = course_.is_here = false;
}

bool Router::reach_writer(const cluster::View& view) {
  if (view.is_stale() && flights_.empty()) throw out_of_touch();
  if (!caller_.peer.is_one)
    return has_only_durable_writes() && flights_.reach(view, course_.shard, course_.obstacle);
  // A request is forwarded once at most, so it cannot go in circles. This node may have just been elected.
  course_.obstacle = Error(reason::unavailable, cluster_.address() + " is not the writer; try again");
  if (cluster_.node().role() >= cluster::Role::Retired) throw Error(*course_.obstacle);
  return false;
}

bool Router::find_shard(const Errand::Request& request, const cluster::View& view) {
  const Bearing& bearing = request.bearing;
  const bool is_plain = !must_record_shard(request);
  if (caller_.peer.is_one || (may_be_stale() && view.has_only_home())) {
    course_.shard = cluster_.shard();
  } else if (bearing.subject == Subject::Transaction) {
    const std::optional<Issuer> issuer = Issuer::of(bearing.handle);
    if (!issuer || view.shards.contains(issuer->shard)) course_.shard = issuer ? issuer->shard : view.home;
  } else if (bearing.subject == Subject::NewRun) {
    if (is_plain) course_.shard = cluster_.place_run();
  } else if (bearing.subject != Subject::AllRuns && bearing.run.empty()) {
    course_.shard = view.home;
  } else if (bearing.subject != Subject::AllRuns && is_plain &&
             (is_uuid_shaped(bearing.run) || may_read_here(view))) {
    if (!is_uuid_shaped(bearing.run) && !skips_barrier() && !pass_barrier()) return false;
    course_.shard = cluster_.node().directory().cached_shard_of(bearing.run, view).value_or("");
  }
  if (!course_.shard.empty()) return true;
  if (!is_all_settled()) return false;
  course_.errand = bearing.subject == Subject::AllRuns ? Errand::list_runs(cluster_, request, wake_)
                                                       : Errand::find_shard(cluster_, request, wake_);
  return false;
}

// Other nodes would not see the rest.
bool Router::has_only_durable_writes() const { return caller_.session.seen() <= database_.durable(); }

bool Router::await_errand() {
  if (!course_.errand) return true;
  std::optional<Errand::Finding> finding = course_.errand->take();
  if (!finding) return false;
  course_.errand.reset();
  course_.shard = std::move(finding->shard);
  course_.result = std::move(finding->result);
  has_been_away_ |= course_.result.has_value();
  return true;
}

bool Router::catch_up() {
  if (!flights_.empty()) return false;
  // A transaction's snapshot was confirmed when it began, and its commit is fenced.
  const std::optional<Issuer> issuer = Issuer::of(course_.bearing->handle);
  if (issuer && issuer->term == cluster_.node().context().term) return true;
  if (has_been_away_) confirmed_through_ = 0;
  return skips_barrier() || pass_barrier();
}

bool Router::pass_barrier() {
  if (course_.ticket && course_.ticket->has_passed) {
    confirmed_through_ = course_.ticket_through;
    course_.ticket.reset();
  }
  if (course_.place <= confirmed_through_) return true;
  if (!flights_.empty()) return false;
  const std::optional<storage::Failure> failure = course_.ticket ? course_.ticket->fault.get() : std::nullopt;
  const bool is_outdated = cluster_.node().role() == cluster::Role::Outdated;
  if (failure || is_outdated || cluster_.node().roster().view()->is_stale()) {
    if (settles_for_stale()) return true;
    if (failure) throw error_from(*failure);
    throw is_outdated ? Error(reason::unavailable, "this node is joining again; try again, or another node")
                      : out_of_touch();
  }
  if (course_.ticket) return false;
  course_.ticket = cluster_.node().barrier().ask(wake_);
  course_.ticket_through = arrived_;
  confirmed_through_ = 0;
  has_been_away_ = false;
  return false;
}

bool Router::may_be_stale() const {
  return settings_.stale_reads && !caller_.peer.is_one && !course_.bearing->needs_writer;
}

bool Router::skips_barrier() const { return may_be_stale() && !has_been_away_ && !course_.ticket; }

bool Router::settles_for_stale() const { return may_be_stale() || course_.bearing->settles_for_stale; }

Router::Way Router::wait_or_give_up() {
  const Clock::time_point now = Clock::now();
  const std::string awaited = course_.ticket ? "" : course_.shard;
  const bool was_in_vain = course_.place <= in_vain_.through && awaited == in_vain_.shard;
  if (!course_.waiting_since) course_.waiting_since = now;
  if (now - *course_.waiting_since < cluster_.patience() && !was_in_vain) return Way::Later;
  if (!was_in_vain) in_vain_ = {arrived_, awaited};
  if (course_.ticket && settles_for_stale()) return Way::Here;
  if (course_.obstacle && !course_.ticket) throw Error(*course_.obstacle);
  throw Error(reason::unavailable,
              "this node is behind the log, or etcd is slow; try again, or another node");
}

Router::Clock::time_point Router::wake_time() const {
  return Clock::now() + (flights_.empty() ? kLookAgainAfter : kLookAtFlightsAfter);
}

bool Router::must_defer() const { return cluster_.node().role() != cluster::Role::Writer && !may_be_stale(); }

void Router::defer_to_writer() {
  course_.bearing->needs_writer = true;
  course_.is_here = false;
}

void Router::tidy_after_request() try {
  if (is_here() && changes_runs()) cluster_.node().directory().tidy(database_);
} catch (const std::exception&) {
  // The log keeper tries again.
}

void Router::forward(Flights::Flight flight, const protocol::Encoding& encoding, std::string_view envelope) {
  if (credited_ != caller_.pass.grant()) {
    credited_ = caller_.pass.grant();
    credentials_ = credentials_of(*credited_);
  }
  flight.writes = course_.bearing->writes;
  flight.waits |= course_.bearing->waits;
  has_been_away_ = true;
  const wire::RequestHead head{credentials_, &encoding, flight.style.encoding};
  flights_.send(std::move(flight), head, envelope);
}

}  // namespace strata::server
