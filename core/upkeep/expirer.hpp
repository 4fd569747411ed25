// Commits the deletion of keys that have expired. Readers do not depend on it: to them such a key is missing
// at once. It owns a thread, and the engine must outlive it.
#pragma once

#include "core/record/engine.hpp"
#include "core/upkeep/periodic.hpp"

namespace strata {

class Expirer {
 public:
  Expirer(Engine& engine, FailureHandler on_failure);

  // For the commit that forks the past. The fork may inherit keys whose expiry has been dealt with already.
  static void note_fork(Transaction& txn, TxnId forked_at);

 private:
  void tick(const std::stop_token& stop);
  void expire(std::uint64_t branch, std::span<const storage::Expiry> due);
  void forget_handled();
  void sweep_forks(const std::stop_token& stop);
  void sweep(const Run& fork, Table table, const std::stop_token& stop);

  Engine& engine_;
  // Every record that expires by this time was written by this commit or earlier.
  storage::Stamp known_;
  // The index's expiry rows are handled up to `position_`, and erased up to `erased_`.
  std::string position_;
  std::string erased_;
  std::size_t unerased_ = 0;
  std::jthread thread_;
};

}  // namespace strata
