// The inside of a Database: the store, and the sequencer that puts commits in order. Thread-safe.
#pragma once

#include <mutex>

#include "core/model/error.hpp"
#include "core/options.hpp"
#include "core/record/transaction.hpp"
#include "storage/store.hpp"

namespace strata {

class Engine {
 public:
  // The right to make the next commit. Whoever holds it sees every commit before, so what it decides from
  // them cannot go stale, and a hot counter never retries.
  class Turn {
   public:
    // Waits while the store is congested. Throws if it takes no writes.
    explicit Turn(Engine& engine);

    TxnId newest() const { return engine_.store_.last_commit().version; }
    // The timestamp of the commit to come.
    Timestamp now() const { return now_; }
    // Nothing if the transaction wrote nothing.
    std::optional<TxnId> commit(Transaction& txn);

   private:
    Engine& engine_;
    std::unique_lock<std::mutex> lock_;
    Timestamp now_ = 0;
  };

  Engine(const DatabaseOptions& options, const storage::StoreOptions& store_options);

  const Limits& limits() const { return limits_; }
  Timestamp now() const { return clock_(); }
  storage::Store& store() { return store_; }
  const storage::Store& store() const { return store_; }

 private:
  const Limits limits_;
  const std::function<Timestamp()> clock_;
  storage::Store store_;
  std::mutex sequencer_;
};

storage::StoreOptions store_options_for(const DatabaseOptions& options);

Error error_from(const storage::Failure& failure);

// Storage's failures become Errors here, and nowhere else.
auto translating_failures(auto&& work) {
  try {
    return work();
  } catch (const storage::Failure& failure) {
    throw error_from(failure);
  }
}

}  // namespace strata
