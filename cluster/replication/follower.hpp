// Replays the log, and stands for election when the shard has no writer. As the writer, it steps down
// when it cannot append, and looks out for being deposed. It owns a thread. Thread-safe.
#pragma once

#include "base/mutex.hpp"
#include "cluster/membership/membership.hpp"
#include "cluster/replication/eligibility.hpp"
#include "cluster/replication/read_barrier.hpp"
#include "core/database/replica.hpp"

namespace strata::cluster {

// In the order in which a node may pass through them.
enum class Role : std::uint8_t {
  // It has not reached the end of the log yet.
  Starting,
  Replica,
  Writer,
  // It has stepped down, or was deposed, or the log was trimmed past it. It takes no more entries, and stays
  // up until joining again can work.
  Retired,
  // It is about to join again.
  Outdated,
};

class Follower {
 public:
  struct Parts {
    Context& context;
    Membership& membership;
    EtcdLog& log;
    // On the end of the log.
    Watcher& watcher;
    ReadBarrier& barrier;
    Replica& replica;
    Eligibility& eligibility;
  };

  // The replica must have saved all that it has replayed.
  explicit Follower(Parts parts);

  Role role() const { return role_; }
  // Whether it takes no entries from the log, for a reason other than that etcd does not answer; and why.
  bool is_stuck() const { return is_stuck_; }
  std::optional<std::string> why_stuck() const;

 private:
  void step(const std::stop_token& stop);
  void catch_up(const std::stop_token& stop);
  void await_entries(std::size_t last_taken);
  void stand_for_election();
  void check_leadership();
  void retire(const std::string& why);
  void rejoin_if_able();
  void note_stuck(std::optional<std::string> why);

  const Parts parts_;
  Position next_;
  // Of the rounds that found entries, soon after each other.
  std::size_t rounds_in_a_row_ = 0;
  std::chrono::steady_clock::time_point last_taken_at_;
  std::atomic<Role> role_ = Role::Starting;
  bool is_ineligible_ = false;
  std::atomic<bool> is_stuck_ = false;
  mutable Mutex mutex_;
  std::optional<std::string> why_stuck_ ABSL_GUARDED_BY(mutex_);
  std::jthread thread_;
};

}  // namespace strata::cluster
