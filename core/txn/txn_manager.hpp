// The inside of a Database: the store, and the sequencer that puts commits in order. Thread-safe.
#pragma once

#include <condition_variable>
#include <mutex>

#include "core/feed/watchers.hpp"
#include "core/model/error.hpp"
#include "core/options.hpp"
#include "core/schema/cache.hpp"
#include "core/trim/gc_queue.hpp"
#include "core/txn/readers.hpp"
#include "core/txn/replication.hpp"
#include "core/txn/transaction.hpp"
#include "storage/store.hpp"

namespace strata {

namespace search {
class Registry;
}

class TxnManager {
 public:
  // The right to make the next commit. Whoever holds it sees every commit before, so what it decides from
  // them cannot go stale, and a hot counter never retries.
  class CommitLock {
   public:
    // Waits while the store is congested. Throws if it takes no writes.
    explicit CommitLock(TxnManager& manager, RequestContext& context = RequestContext::unrestricted());

    TxnId newest() const { return manager_.store_.last_commit().version; }
    // The transaction of the commit to come.
    Transaction begin() const { return {manager_, Transaction::Mode::Sequenced, newest(), context_, now_}; }
    // Nothing if the transaction wrote nothing.
    std::optional<TxnId> commit(Transaction& txn);

   private:
    TxnManager& manager_;
    RequestContext& context_;
    std::unique_lock<std::mutex> lock_;
    Timestamp now_ = 0;
  };

  // It takes no CommitLock until lead(). `replication`, if there is one, must outlive it.
  TxnManager(const DatabaseOptions& options, const storage::StoreOptions& store_options,
             const Replication* replication = nullptr);
  ~TxnManager();

  // Takes whole commits that another engine has logged.
  void follow(std::span<RecordRef> records);
  // From now on it makes the commits, of which the first creates the default run.
  void lead();
  bool is_leading() const { return is_leading_; }
  const Replication* replication() const { return replication_; }

  const Limits& limits() const { return limits_; }
  const Retention& default_retention() const { return default_retention_; }
  // Never goes back, and every commit that begins later has a later timestamp.
  Timestamp now();
  // The latest time at which this commit was the newest.
  Timestamp time_of_snapshot(TxnId snapshot);

  // Runs `work` while nobody commits. With a limited budget it does not wait out a long commit.
  auto between_commits(const auto& work, const InlineBudget& budget = {}) {
    const std::unique_lock lock = lock_sequencer(budget);
    return work();
  }
  // For a background thread with nothing to do. Returns at the first commit after this one, or in two
  // seconds, or if `is_wanted` holds at a wake_dozers().
  void doze(TxnId after, const std::stop_token& stop, const std::function<bool()>& is_wanted = nullptr);
  void wake_dozers();
  // Only for those who hold the sequencer.
  GcQueue& gc_queue() { return gc_queue_; }

  Watchers& watchers() { return watchers_; }
  Readers& readers() { return readers_; }
  SchemaCache& schemas() { return schemas_; }
  search::Registry& vector_indexes() { return *vector_indexes_; }
  storage::Store& store() { return store_; }
  const storage::Store& store() const { return store_; }

 private:
  std::unique_lock<std::mutex> lock_sequencer(const InlineBudget& budget);
  void announce(std::span<const RecordRef> records, TxnId version);
  void commit_restore();
  Timestamp time_of_next_commit();
  Timestamp advance_time(Timestamp read, Timestamp least_step);

  const Limits limits_;
  const Retention default_retention_;
  const std::function<Timestamp()> clock_;
  const Replication* const replication_;
  std::atomic<bool> is_leading_ = false;
  storage::Store store_;
  std::atomic<Timestamp> latest_time_;
  Readers readers_;
  std::unique_ptr<search::Registry> vector_indexes_;
  SchemaCache schemas_;
  std::mutex sequencer_;
  // Somebody has given up waiting for the turn under way, so others need not try.
  std::atomic<bool> is_held_long_ = false;
  std::condition_variable_any committed_;
  bool has_dozers_ = false;
  Watchers watchers_;
  GcQueue gc_queue_;
};

storage::StoreOptions store_options_for(const DatabaseOptions& options,
                                        const Replication* replication = nullptr);

Error error_from(const storage::Failure& failure);
// For those who made or saw a commit that could not be logged.
Error with_unknown_outcome(const storage::Failure& failure);

// Storage's failures become Errors here, and nowhere else.
auto translating_failures(auto&& work) {
  try {
    return work();
  } catch (const storage::Failure& failure) {
    throw error_from(failure);
  }
}

}  // namespace strata
