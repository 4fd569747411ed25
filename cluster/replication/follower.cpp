#include "cluster/replication/follower.hpp"

#include "cluster/context/routine.hpp"

namespace strata::cluster {
namespace {

constexpr std::chrono::milliseconds kLookAnyway{500};
constexpr std::chrono::milliseconds kGathering{20};
constexpr std::size_t kRoundsOfASteadyStream = 8;

}  // namespace

Follower::Follower(Parts parts) : parts_(parts), next_(parts.replica.saved()) {
  parts_.barrier.note_applied(next_);
  thread_ = run_routine("strata-follow", parts_.context.options, "follow the log",
                        [this](const std::stop_token& stop) { take_step(stop); });
}

void Follower::take_step(const std::stop_token& stop) {
  const std::stop_callback wake(stop, [this] { parts_.lookout.ring(); });
  if (parts_.context.term != 0 && role_ < Role::Retired) check_tenure();
  if (role_ == Role::Retired) rejoin_if_able();
  if (role_ >= Role::Writer) return parts_.lookout.rest(kLookAnyway);

  const Position before = next_;
  if (!parts_.replica.is_leading()) catch_up(stop);
  if (role_ == Role::Retired || stop.stop_requested()) return;
  // Nobody else has appended since the term began, so the log has now been followed to its very end.
  if (parts_.context.term != 0) {
    parts_.replica.lead();
    role_ = Role::Writer;
    return parts_.context.options.inform("this node is the writer of shard " + parts_.context.options.shard);
  }
  role_ = Role::Replica;
  stand_for_election();
  if (parts_.context.term == 0) await_entries(next_ - before);
}

// A read costs etcd about as much as an append, however many entries it takes. So while they keep coming they
// are left to gather, unless a request needs them.
void Follower::await_entries(std::size_t last_taken) {
  const auto now = std::chrono::steady_clock::now();
  if (now - last_taken_at_ > 2 * kGathering) rounds_in_a_row_ = 0;
  if (last_taken > 0) {
    last_taken_at_ = now;
    ++rounds_in_a_row_;
  }
  if (rounds_in_a_row_ >= kRoundsOfASteadyStream) return parts_.lookout.rest(kGathering);
  parts_.lookout.wait(kLookAnyway);
}

void Follower::catch_up(const std::stop_token& stop) try {
  parts_.log.read(next_, [&](std::string_view entry) {
    if (stop.stop_requested()) throw std::runtime_error("the node is stopping");
    parts_.replica.follow(entry, stop);
    parts_.barrier.note_applied(++next_);
  });
  if (is_stuck_) note_stuck(std::nullopt);
} catch (const EtcdFailure& failure) {
  if (is_lasting_refusal(failure)) note_stuck(failure.what());
  throw;
} catch (const std::exception& failure) {
  if (parts_.log.extent().start.position > next_) return retire("the log has been trimmed past this node");
  note_stuck(failure.what());
  throw;
}

void Follower::stand_for_election() {
  Context& context = parts_.context;
  const std::string writer = parts_.roster.view()->shard(context.options.shard).writer;
  if (writer.empty()) {
    const std::optional<Error> unfitness = parts_.fitness.check_candidate(parts_.replica, parts_.log);
    if (!std::exchange(is_unfit_, unfitness.has_value()) && unfitness)
      context.options.warn("this node cannot be the writer: " + unfitness->message());
    if (unfitness) return;
  }
  // It may have won without hearing so.
  if (writer.empty() || writer == context.options.address) context.term = parts_.roster.campaign();
}

void Follower::check_tenure() {
  const Context& context = parts_.context;
  const std::shared_ptr<const View> view = parts_.roster.view();
  if (view->revision >= context.term && view->shard(context.options.shard).term != context.term)
    return retire("this node has lost its lease, and is no longer the writer");
  if (const auto unfitness = parts_.fitness.check_writer(parts_.replica, parts_.log, !view->is_stale())) {
    retire("this node has stepped down as the writer: " + unfitness->message());
    parts_.fitness.stop_appending();
    parts_.roster.resign();
  }
}

void Follower::retire(const std::string& why) {
  note_stuck(why);
  role_ = Role::Retired;
  if (!parts_.roster.has_left()) parts_.context.options.warn(why);
  parts_.lookout.ring();
}

// A node does not listen while it joins, so one that could not finish stays as it is, and says what is wrong.
void Follower::rejoin_if_able() {
  if (parts_.roster.has_left() || parts_.fitness.disk_fault(parts_.replica)) return;
  parts_.log.mark_at(0);
  parts_.roster.fresh_view();
  role_ = Role::Outdated;
  parts_.context.options.warn("this node closes its connections and joins again");
  parts_.context.options.on_outdated();
}

void Follower::note_stuck(std::optional<std::string> why) {
  const std::scoped_lock lock(mutex_);
  is_stuck_ = why.has_value();
  why_stuck_ = std::move(why);
}

std::optional<std::string> Follower::why_stuck() const {
  const std::scoped_lock lock(mutex_);
  return why_stuck_;
}

}  // namespace strata::cluster
