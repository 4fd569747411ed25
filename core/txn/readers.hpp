// Which snapshots are being read, so that the trimmer leaves them whole. Thread-safe.
#pragma once

#include <atomic>
#include <set>
#include <vector>

#include "base/mutex.hpp"
#include "core/model/version.hpp"
#include "core/record/tables.hpp"

namespace strata {

class Readers {
 public:
  // A session's own. A short read stores the durable version here, and only then takes its snapshot.
  using Slot = std::atomic<TxnId>;
  static constexpr TxnId kNotReading = storage::kNewest;

  // Keeps exactly one snapshot of one run and of the catalogue, for an open transaction. It is made while a
  // Slot covers that snapshot.
  class Pin {
   public:
    Pin(Readers& readers, std::uint64_t branch, TxnId snapshot);
    ~Pin();
    Pin(const Pin&) = delete;
    Pin& operator=(const Pin&) = delete;

   private:
    Readers& readers_;
    std::pair<std::uint64_t, TxnId> pinned_;
  };

  struct Snapshots {
    // Every snapshot from here on may be in use.
    TxnId horizon = 0;
    // And so are these, in order.
    std::vector<TxnId> pinned;

    TxnId oldest() const { return pinned.empty() ? horizon : std::min(horizon, pinned.front()); }
  };

  void add(const Slot& slot);
  void remove(const Slot& slot);
  // Of one run, or of the catalogue, which all readers need. `durable` is a version that was durable before
  // this call. What a fork's readers need of its ancestors, the fork itself has pinned.
  Snapshots in_use(TxnId durable, std::uint64_t branch = kCatalogueBranch) const;
  // Whether a transaction is open in this run.
  bool is_pinned(std::uint64_t branch) const;

 private:
  mutable Mutex mutex_;
  std::set<const Slot*> slots_ ABSL_GUARDED_BY(mutex_);
  // Branches and snapshots.
  std::multiset<std::pair<std::uint64_t, TxnId>> pinned_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace strata
