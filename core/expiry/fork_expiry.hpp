// Deletes expired keys in the forks that inherited them. There can be far more of this work than there are
// keys, so it goes a small step at a time, and runs are served round-robin. One thread at a time.
#pragma once

#include <deque>
#include <map>
#include <set>

#include "core/txn/txn_manager.hpp"

namespace strata {

// Few enough that other writers do not notice the wait for the commit lock.
inline constexpr std::size_t kExpiriesInACommit = 256;

// Commits the deletion of those keys that have expired in one run. Returns whether it has forks to follow.
bool expire_in(TxnManager& manager, std::uint64_t branch, std::span<const storage::Expiry> keys);

class ForkExpiry {
 public:
  explicit ForkExpiry(TxnManager& manager) : manager_(manager) {}

  // Takes on keys that expire_in() has dealt with in a run. `position` is where their expiry rows
  // begin.
  void add(std::uint64_t branch, std::vector<storage::Expiry> keys, std::optional<std::string> position);
  void take_step();

  bool is_done() const { return queues_.empty(); }
  bool is_done_with(std::uint64_t branch) const { return !queues_.contains(branch); }
  bool is_full() const;
  // The rows from here on must stay, so that the work is taken up again after a restart.
  std::optional<std::string> first_position() const;

 private:
  struct Batch {
    std::vector<storage::Expiry> keys;
    std::optional<std::string> position;
    // The runs that are still to be visited, and all that ever were.
    std::vector<std::uint64_t> waiting;
    std::set<std::uint64_t> found;
  };

  std::vector<std::uint64_t> forks_showing(std::uint64_t branch, std::span<const storage::Expiry> keys) const;

  TxnManager& manager_;
  // By the run in which the keys expired first.
  std::map<std::uint64_t, std::deque<Batch>> queues_;
  std::uint64_t last_served_ = 0;
  std::size_t bytes_ = 0;
};

}  // namespace strata
