// Puts commits in order. It owns the store, and the extensions whose hooks and observers each commit passes.
// Thread-safe.
#pragma once

#include <condition_variable>
#include <mutex>

#include "core/extension/extensions.hpp"
#include "core/model/error.hpp"
#include "core/options.hpp"
#include "core/txn/commit_mutex.hpp"
#include "core/txn/readers.hpp"
#include "core/txn/replication.hpp"
#include "core/txn/transaction.hpp"
#include "storage/store.hpp"

namespace strata {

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
    std::unique_lock<CommitMutex> lock_;
    Timestamp now_ = 0;
  };

  // It takes no CommitLock until lead(). `replication`, if there is one, must outlive it.
  TxnManager(const DatabaseOptions& options, Extensions extensions, const Replication* replication = nullptr);

  // Takes whole commits that the leader has logged.
  void follow(std::span<RecordRef> records);
  // From now on it makes the commits, of which the first creates the default run.
  void lead();
  bool is_leading() const { return is_leading_; }
  // The time of the last commit that it found when it began to lead.
  Timestamp leading_since() const { return leading_since_; }
  const Replication* replication() const { return replication_; }

  const Limits& limits() const { return limits_; }
  const Retention& default_retention() const { return default_retention_; }
  // Never goes back, and every commit that begins later has a later timestamp.
  Timestamp now();
  // The latest time at which this commit was the newest.
  Timestamp time_of_snapshot(TxnId snapshot);

  // Runs `work` while nobody commits. With a limited budget it does not wait out a long commit.
  auto between_commits(const auto& work, const InlineBudget& budget = {}) {
    const std::unique_lock lock = lock_commits(budget);
    return work();
  }
  // For assertions.
  bool holds_commit_lock() const { return commit_mutex_.is_held_by_this_thread(); }
  // For a background thread with nothing to do. Returns at the first commit after this one, or in two
  // seconds, or if `is_wanted` holds at a wake_idle_threads().
  void wait_for_commit(TxnId after, const std::stop_token& stop,
                       const std::function<bool()>& is_wanted = nullptr);
  void wake_idle_threads();

  const TableSet& tables() const { return tables_; }
  // What an extension has installed.
  template <class Service>
  Service& service() const {
    return extensions_.services.get<Service>();
  }
  Readers& readers() { return readers_; }
  storage::Store& store() { return store_; }
  const storage::Store& store() const { return store_; }

 private:
  std::unique_lock<CommitMutex> lock_commits(const InlineBudget& budget = {});
  void notify_observers(std::span<const RecordRef> records, TxnId version);
  void commit_restore();
  Timestamp time_of_next_commit();
  Timestamp advance_time(Timestamp read, Timestamp least_step);

  const Limits limits_;
  const Retention default_retention_;
  const std::function<Timestamp()> clock_;
  const Replication* const replication_;
  const Extensions extensions_;
  const TableSet tables_;
  std::atomic<bool> is_leading_ = false;
  std::atomic<Timestamp> leading_since_ = 0;
  storage::Store store_;
  std::atomic<Timestamp> latest_time_;
  Readers readers_;
  // It also guards the store's end, and what observers keep without a mutex of their own.
  CommitMutex commit_mutex_;
  std::condition_variable_any committed_;
  bool has_idle_threads_ ABSL_GUARDED_BY(commit_mutex_) = false;
};

storage::StoreOptions store_options_for(const DatabaseOptions& options, const TableSet& tables,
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
