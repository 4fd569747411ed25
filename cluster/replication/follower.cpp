#include "cluster/replication/follower.hpp"

#include "cluster/context/routine.hpp"

namespace strata::cluster {
namespace {

constexpr std::chrono::milliseconds kPollInterval{500};
constexpr std::chrono::milliseconds kBatchDelay{20};
constexpr std::size_t kRoundsOfASteadyStream = 8;

}  // namespace

Follower::Follower(Parts parts) : parts_(parts), next_(parts.replica.saved()) {
  parts_.barrier.note_applied(next_);
  thread_ = run_loop_thread("strata-follow", parts_.context.options, "follow the log",
                            [this](const std::stop_token& stop) { step(stop); });
}

void Follower::step(const std::stop_token& stop) {
  const std::stop_callback on_stop(stop, [this] { parts_.watcher.wake(); });
  if (parts_.context.term != 0 && role_ < Role::Retired) check_leadership();
  if (role_ == Role::Retired) rejoin_if_able();
  if (role_ >= Role::Writer) return parts_.watcher.sleep(kPollInterval);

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
  if (now - last_taken_at_ > 2 * kBatchDelay) rounds_in_a_row_ = 0;
  if (last_taken > 0) {
    last_taken_at_ = now;
    ++rounds_in_a_row_;
  }
  if (rounds_in_a_row_ >= kRoundsOfASteadyStream) return parts_.watcher.sleep(kBatchDelay);
  parts_.watcher.wait(kPollInterval);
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
  const std::string writer = parts_.membership.view()->shard(context.options.shard).writer;
  if (writer.empty()) {
    const std::optional<Error> ineligibility = parts_.eligibility.check_candidate(parts_.replica, parts_.log);
    if (!std::exchange(is_ineligible_, ineligibility.has_value()) && ineligibility)
      context.options.warn("this node cannot be the writer: " + ineligibility->message());
    if (ineligibility) return;
  }
  // It may have won without hearing so.
  if (writer.empty() || writer == context.options.address) context.term = parts_.membership.campaign();
}

void Follower::check_leadership() {
  const Context& context = parts_.context;
  const std::shared_ptr<const View> view = parts_.membership.view();
  if (view->revision >= context.term && view->shard(context.options.shard).term != context.term)
    return retire("this node has lost its lease, and is no longer the writer");
  if (const auto ineligibility =
          parts_.eligibility.check_writer(parts_.replica, parts_.log, !view->is_stale())) {
    retire("this node has stepped down as the writer: " + ineligibility->message());
    parts_.eligibility.stop_appending();
    parts_.membership.resign();
  }
}

void Follower::retire(const std::string& why) {
  note_stuck(why);
  role_ = Role::Retired;
  if (!parts_.membership.has_left()) parts_.context.options.warn(why);
  parts_.watcher.wake();
}

// A node does not listen while it joins, so one that could not finish stays as it is, and says what is wrong.
void Follower::rejoin_if_able() {
  if (parts_.membership.has_left() || parts_.eligibility.disk_fault(parts_.replica)) return;
  parts_.log.mark_at(0);
  parts_.membership.fresh_view();
  role_ = Role::Outdated;
  parts_.context.options.warn("this node closes its connections and joins again");
  parts_.context.options.on_outdated();
}

void Follower::note_stuck(std::optional<std::string> why) {
  const MutexLock lock(mutex_);
  is_stuck_ = why.has_value();
  why_stuck_ = std::move(why);
}

std::optional<std::string> Follower::why_stuck() const {
  const MutexLock lock(mutex_);
  return why_stuck_;
}

}  // namespace strata::cluster
