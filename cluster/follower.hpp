// Replays the log, and stands for election when the shard has no writer. As the writer, it looks out for
// being deposed. It owns a thread. Thread-safe.
#pragma once

#include "cluster/read_barrier.hpp"
#include "cluster/roster.hpp"
#include "core/replica/replica.hpp"

namespace strata::cluster {

enum class Role : std::uint8_t {
  // It has not reached the end of the log yet.
  Starting,
  Replica,
  Writer,
  // It was deposed, or the log was trimmed past it.
  Outdated,
};

class Follower {
 public:
  struct Parts {
    Context& context;
    Roster& roster;
    EtcdLog& log;
    // On the end of the log.
    Lookout& lookout;
    ReadBarrier& barrier;
    Replica& replica;
  };

  explicit Follower(Parts parts);

  Role role() const { return role_; }

 private:
  void take_step(const std::stop_token& stop);
  void catch_up(const std::stop_token& stop);
  void await_entries(std::size_t last_taken);
  void stand_for_election();
  void check_tenure();
  void give_up(const std::string& why);

  const Parts parts_;
  Position next_;
  // Of the rounds that found entries, soon after each other.
  std::size_t rounds_in_a_row_ = 0;
  std::chrono::steady_clock::time_point last_taken_at_;
  std::atomic<Role> role_ = Role::Starting;
  std::jthread thread_;
};

}  // namespace strata::cluster
