#include "cluster/follower.hpp"

#include "cluster/routine.hpp"

namespace strata::cluster {
namespace {

constexpr std::chrono::milliseconds kLookAnyway{500};
constexpr std::chrono::milliseconds kGathering{20};
constexpr std::size_t kRoundsOfASteadyStream = 8;

// Opening has replayed the log into the index.
Position end_of_replay(Replica& replica) {
  replica.save();
  return replica.saved();
}

}  // namespace

Follower::Follower(Parts parts) : parts_(parts), next_(end_of_replay(parts.replica)) {
  parts_.barrier.note_applied(next_);
  thread_ = run_routine("strata-follow", parts_.context.options, "follow the log",
                        [this](const std::stop_token& stop) { take_step(stop); });
}

void Follower::take_step(const std::stop_token& stop) {
  const std::stop_callback wake(stop, [this] { parts_.lookout.ring(); });
  if (parts_.context.term != 0) check_tenure();
  if (role_ == Role::Writer || role_ == Role::Outdated) return parts_.lookout.rest(kLookAnyway);

  const Position before = next_;
  if (!parts_.replica.is_leading()) catch_up(stop);
  if (role_ == Role::Outdated || stop.stop_requested()) return;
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
} catch (const storage::Failure&) {
  if (parts_.log.extent().start.position <= next_) throw;
  give_up("the log has been trimmed past this node");
}

void Follower::stand_for_election() {
  Context& context = parts_.context;
  const std::string writer = parts_.roster.view()->shard(context.options.shard).writer;
  // It may have won without hearing so.
  if (writer.empty() || writer == context.options.address) context.term = parts_.roster.campaign();
}

void Follower::check_tenure() {
  const Context& context = parts_.context;
  const std::shared_ptr<const View> view = parts_.roster.view();
  if (view->revision >= context.term && view->shard(context.options.shard).term != context.term)
    give_up("this node has lost its lease, and is no longer the writer");
}

void Follower::give_up(const std::string& why) {
  if (role_.exchange(Role::Outdated) == Role::Outdated || parts_.roster.has_left()) return;
  parts_.context.options.warn(why + "; it closes its connections and joins again");
  parts_.context.options.on_outdated();
}

}  // namespace strata::cluster
