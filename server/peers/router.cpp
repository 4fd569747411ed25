#include "server/peers/router.hpp"

#include "core/record/engine.hpp"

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
      caller_(caller),
      wake_(wake),
      flights_(cluster_, wake) {}

void Router::begin_request(std::uint64_t place) {
  // A name may now be another run's.
  if (changes_runs()) confirmed_through_ = 0;
  course_ = {place};
}

Router::Way Router::steer(const Entry& entry, const Object& params, std::uint64_t arrived) {
  if (course_.is_here) return Way::Here;
  arrived_ = arrived;
  if (!course_.bearing) course_.bearing = bearing_of(entry, params, settings_);
  const Way way = choose_way({entry, params, *course_.bearing, *caller_.pass.grant()});
  if (way == Way::Later && flights_.empty() && !course_.errand) {
    check_patience();
  } else {
    course_.deadline.reset();
  }
  course_.is_here = way == Way::Here;
  return way;
}

Router::Way Router::choose_way(const Errand::Request& request) {
  const Bearing& bearing = request.bearing;
  if (bearing.subject == Subject::ThisNode) return flights_.empty() ? Way::Here : Way::Later;
  if (bearing.subject == Subject::ThisNodesData) return is_up_to_date() ? Way::Here : Way::Later;

  const std::shared_ptr<const cluster::View> view = cluster_.node().roster().view();
  if (!await_errand() || (!course_.result && course_.shard.empty() && !find_shard(request, *view)))
    return Way::Later;
  if (course_.result) return Way::Gathered;

  const cluster::Role role = cluster_.node().role();
  if (course_.shard == cluster_.shard() &&
      (role == cluster::Role::Writer || (!bearing.needs_writer && role != cluster::Role::Outdated))) {
    if (bearing.subject != Subject::AllSchemas || caller_.peer.wants_part)
      return is_up_to_date() ? Way::Here : Way::Later;
    if (flights_.empty()) course_.errand = Errand::change_schemas(cluster_, request, wake_);
    return Way::Later;
  }
  if (view->is_stale() && flights_.empty()) give_up(out_of_touch());
  if (!caller_.peer.is_one)
    return flights_.reach(*view, course_.shard, course_.obstacle) ? Way::Away : Way::Later;
  // A request is forwarded once at most, so it cannot go round in circles. The sender may know better,
  // though.
  course_.obstacle = Error(reason::unavailable, cluster_.address() + " is not the writer; try again");
  if (role == cluster::Role::Outdated) give_up(*course_.obstacle);
  return Way::Later;
}

bool Router::find_shard(const Errand::Request& request, const cluster::View& view) {
  const Bearing& bearing = request.bearing;
  const bool is_plain = !must_record_shard(request);
  if (caller_.peer.is_one || (may_be_stale() && view.shards.size() == 1)) {
    course_.shard = cluster_.shard();
  } else if (bearing.subject == Subject::Transaction) {
    const std::optional<Issuer> issuer = Issuer::of(bearing.handle);
    if (!issuer || view.shards.contains(issuer->shard)) course_.shard = issuer ? issuer->shard : view.home;
  } else if (bearing.subject == Subject::NewRun) {
    if (is_plain) course_.shard = cluster_.place_run();
  } else if (bearing.subject != Subject::AllRuns && bearing.run.empty()) {
    course_.shard = view.home;
  } else if (bearing.subject != Subject::AllRuns && is_plain) {
    if (!is_uuid_shaped(bearing.run) && !may_be_stale() && !pass_barrier()) return false;
    course_.shard = cluster_.node().directory().cached_shard_of(bearing.run).value_or("");
  }
  if (!course_.shard.empty()) return true;
  if (!flights_.empty()) return false;
  if (course_.place <= impatient_through_) give_up(last_obstacle_.value());
  course_.errand = bearing.subject == Subject::AllRuns ? Errand::list_runs(cluster_, request, wake_)
                                                       : Errand::find_shard(cluster_, request, wake_);
  return false;
}

bool Router::await_errand() {
  if (!course_.errand) return true;
  std::optional<Errand::Finding> finding = course_.errand->take();
  if (!finding) return false;
  course_.errand.reset();
  course_.shard = std::move(finding->shard);
  course_.result = std::move(finding->result);
  has_written_away_ |= course_.result && course_.bearing->writes;
  return true;
}

bool Router::is_up_to_date() {
  if (!flights_.empty()) return false;
  // A transaction's snapshot was confirmed when it began, and its commit is fenced.
  const std::optional<Issuer> issuer = Issuer::of(course_.bearing->handle);
  if (issuer && issuer->term == cluster_.node().context().term) return true;
  if (has_written_away_) {
    confirmed_through_ = 0;
  } else if (may_be_stale() && !course_.ticket) {
    return true;
  }
  return pass_barrier();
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
    if (may_be_stale()) return true;
    give_up(failure ? error_from(*failure)
            : is_outdated
                ? Error(reason::unavailable, "this node is joining again; try again, or another node")
                : out_of_touch());
  }
  if (course_.ticket) return false;
  course_.ticket = cluster_.node().barrier().ask(wake_);
  course_.ticket_through = arrived_;
  confirmed_through_ = 0;
  has_written_away_ = false;
  return false;
}

bool Router::may_be_stale() const {
  return settings_.stale_reads && !caller_.peer.is_one && !course_.bearing->needs_writer;
}

void Router::check_patience() {
  const Clock::time_point now = Clock::now();
  if (course_.place <= impatient_through_ && !course_.ticket) give_up(last_obstacle_.value());
  if (!course_.deadline) course_.deadline = now + cluster_.patience();
  if (now < *course_.deadline) return;
  give_up(course_.ticket || !course_.obstacle
              ? Error(reason::unavailable,
                      "this node is behind the log, or etcd is slow; try again, or another node")
              : *course_.obstacle);
}

void Router::give_up(const Error& why) {
  if (course_.place > impatient_through_) impatient_through_ = arrived_;
  last_obstacle_ = Error(why);
  throw Error(*last_obstacle_);
}

Router::Clock::time_point Router::wake_time() const {
  return Clock::now() + (flights_.empty() ? kLookAgainAfter : kLookAtFlightsAfter);
}

bool Router::must_defer() const {
  return cluster_.node().role() != cluster::Role::Writer && !may_be_stale() && !course_.bearing->waits;
}

void Router::defer_to_writer() {
  course_.bearing->needs_writer = true;
  course_.is_here = false;
}

void Router::tidy_after_request() try {
  if (is_here() && changes_runs()) cluster_.node().directory().tidy(cluster_.node().replica().database());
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
  has_written_away_ |= flight.writes;
  const wire::RequestHead head{credentials_, &encoding, flight.style.encoding};
  flights_.send(std::move(flight), head, envelope);
}

}  // namespace strata::server
