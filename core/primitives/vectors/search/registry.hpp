// Where searches find the indexes that the builder keeps, and ask for those that they lack. Thread-safe.
#pragma once

#include <condition_variable>
#include <map>
#include <set>

#include "base/mutex.hpp"
#include "core/primitives/vectors/search/vector_index.hpp"

namespace strata::search {

class Registry {
 public:
  struct Found {
    // Null if there is none yet.
    std::shared_ptr<const VectorIndex> index;
    // No commit after the index's absorbed(), up to this one, touched its collection.
    TxnId quiet_through = 0;
  };

  // Waits until the saved indexes have been read.
  Found find(const IndexId& id);
  // Asks for an index that covers this commit, which is a fork's start or else kNewest.
  void ask_for(const IndexId& id, TxnId version);

  // The rest is for the builder.
  void open();
  using Requests = std::set<std::pair<IndexId, TxnId>>;
  Requests take_asked();
  void publish(std::shared_ptr<const VectorIndex> index);
  void withdraw(const IndexId& id);
  // Says that all but `behind` have nothing to absorb up to this commit, and returns the one before.
  TxnId advance(TxnId version, std::set<IndexId> behind);
  void note_caught_up();

 private:
  Mutex mutex_;
  std::condition_variable opened_;
  bool is_open_ ABSL_GUARDED_BY(mutex_) = false;
  std::map<IndexId, std::shared_ptr<const VectorIndex>> indexes_ ABSL_GUARDED_BY(mutex_);
  Requests asked_ ABSL_GUARDED_BY(mutex_);
  TxnId quiet_through_ ABSL_GUARDED_BY(mutex_) = 0;
  std::set<IndexId> behind_ ABSL_GUARDED_BY(mutex_);
  TxnId behind_quiet_through_ ABSL_GUARDED_BY(mutex_) = 0;
};

}  // namespace strata::search
