// Commits the deletion of keys that have expired. Readers do not depend on it: to them such a key is missing
// at once. It owns a thread, and the transaction manager must outlive it.
#pragma once

#include "core/base/periodic.hpp"
#include "core/expiry/fork_expiry.hpp"
#include "core/txn/txn_manager.hpp"

namespace strata {

class Expirer {
 public:
  Expirer(TxnManager& manager, FailureHandler on_failure);

 private:
  // A walk through all that a fork of the past started with.
  struct ForkSweep {
    std::uint64_t branch = 0;
    std::size_t table = 0;
    std::string from;
  };

  void tick(const std::stop_token& stop);
  // In the runs that wrote the keys.
  void expire_due(const std::stop_token& stop);
  void forget_handled();
  // Takes a short while. Returns whether there is more.
  bool work_on_forks(const std::stop_token& stop);
  // Returns whether there was a step to take.
  bool sweep_some();
  std::optional<ForkSweep> next_sweep();
  void advance(ForkSweep& sweep);

  TxnManager& manager_;
  // Those that a fork inherits, and whose records can expire.
  const std::vector<Table> swept_tables_;
  ForkExpiry forks_;
  std::optional<ForkSweep> sweep_;
  // Where to read on in Table::UnsweptForks, and how far the flusher was when nothing was left there.
  std::string next_unswept_;
  TxnId looked_for_sweeps_at_ = 0;
  // Every record that expires by this time was written by this commit or earlier.
  storage::Stamp known_;
  // The store's expiry rows are handled up to `position_`, and erased up to `erased_`.
  std::string position_;
  std::string erased_;
  std::size_t unerased_ = 0;
  std::jthread thread_;
};

}  // namespace strata
