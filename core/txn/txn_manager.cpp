#include "core/txn/txn_manager.hpp"

#include <chrono>

#include "base/assert.hpp"
#include "core/txn/restores.hpp"

namespace strata {
namespace {

constexpr std::chrono::seconds kMaxIdleWait{2};

}  // namespace

// The analysis cannot follow a lock that is returned, so what needs it calls assert_held().
std::unique_lock<CommitMutex> TxnManager::lock_commits(const InlineBudget& budget)
    ABSL_NO_THREAD_SAFETY_ANALYSIS {
  commit_mutex_.lock(budget);
  return {commit_mutex_, std::adopt_lock};
}

TxnManager::CommitLock::CommitLock(TxnManager& manager, RequestContext& context)
    : manager_(manager), context_(context) {
  if (!manager.is_leading_)
    throw storage::Failure(storage::Failure::Kind::Unavailable, "this is not the writer");
  if (manager.store_.congested()) context.budget.expect_to_block();
  manager.store_.wait_for_room();
  if (const auto failure = manager.store_.write_failure()) throw storage::Failure(*failure);
  lock_ = manager.lock_commits(context.budget);
  if (manager.store_.is_fresh_copy()) manager.commit_restore();
  now_ = manager.time_of_next_commit();
}

// It comes before any other commit, however long the disk has held it up.
void TxnManager::commit_restore() {
  const Timestamp time = time_of_next_commit();
  const TxnId version = store_.next_version(time);
  RecordRef record = record_of_restore(store_, store_.last_commit().version, version);
  notify_observers({&record, 1}, version);
  store_.commit({&record, 1}, time);
  // The holder of the lock may write nothing, and then nobody else asks for it to be logged.
  store_.when_settled(version, [] {});
}

// Timestamps rise strictly, even when the clock steps back.
Timestamp TxnManager::time_of_next_commit() { return advance_time(clock_(), 1); }

std::optional<TxnId> TxnManager::CommitLock::commit(Transaction& txn) {
  if (!txn.has_writes()) return std::nullopt;
  // Its writes are stamped already, and versions and timestamps only rise.
  STRATA_ASSERT(txn.own_version() == newest() + 1);
  STRATA_ASSERT(now_ > manager_.store_.last_commit().timestamp);
  std::vector<RecordRef> records = txn.take_writes();
  manager_.notify_observers(records, newest() + 1);
  if (manager_.replication_) manager_.replication_->report_runs_in(records);
  return manager_.store_.commit(records, now_);
}

void TxnManager::notify_observers(std::span<const RecordRef> records, TxnId version) {
  commit_mutex_.assert_held();
  const OrderedCommit commit{version, records, tables_};
  for (const auto& observer : extensions_.observers) observer->on_commit(commit);
  if (std::exchange(has_idle_threads_, false)) committed_.notify_all();
}

void TxnManager::follow(std::span<RecordRef> records) {
  store_.wait_for_room();
  const std::unique_lock lock = lock_commits();
  for (auto first = records.begin(); first != records.end();) {
    const TxnId version = (*first)->version();
    const auto last = std::find_if(first, records.end(),
                                   [&](const RecordRef& record) { return record->version() != version; });
    notify_observers({std::exchange(first, last), last}, version);
  }
  if (!records.empty()) advance_time(records.back()->timestamp(), 0);
  store_.follow(records);
}

void TxnManager::lead() try {
  leading_since_ = between_commits([this] { return store_.last_commit().timestamp; });
  is_leading_ = true;
  if (CommitLock commit_lock(*this); commit_lock.newest() == 0) {
    Transaction txn = commit_lock.begin();
    add_run(txn, kDefaultRunId, {.name = kDefaultRun}, Object());
    commit_lock.commit(txn);
  }
  store_.wait_until_durable(store_.newest());
} catch (const storage::Failure&) {
  // A single node that cannot write still serves what it has.
  if (replication_ || store_.durable() == 0) throw;
}

TxnManager::TxnManager(const DatabaseOptions& options, Extensions extensions, const Replication* replication)
    : limits_(options.limits),
      default_retention_(options.retention),
      clock_(options.clock),
      replication_(replication),
      extensions_(std::move(extensions)),
      tables_(extensions_.tables, extensions_.hooks),
      store_(store_options_for(options, tables_, replication)),
      latest_time_(store_.last_commit().timestamp) {
  for (const auto& observer : extensions_.observers) observer->on_open(store_);
}

void TxnManager::wait_for_commit(TxnId after, const std::stop_token& stop,
                                 const std::function<bool()>& is_wanted) {
  std::unique_lock lock = lock_commits();
  committed_.wait_for(lock, stop, kMaxIdleWait, [&] {
    commit_mutex_.assert_held();
    has_idle_threads_ = true;
    return store_.newest() > after || (is_wanted && is_wanted());
  });
}

void TxnManager::wake_idle_threads() {
  between_commits([this] { committed_.notify_all(); });
}

Timestamp TxnManager::now() { return advance_time(clock_(), 0); }

Timestamp TxnManager::advance_time(Timestamp read, Timestamp least_step) {
  Timestamp latest = latest_time_;
  while (!latest_time_.compare_exchange_weak(latest, std::max(read, latest + least_step))) {
  }
  return std::max(read, latest + least_step);
}

// Otherwise a lease that was renewed in time would look expired until the renewal is durable.
Timestamp TxnManager::time_of_snapshot(TxnId snapshot) {
  const Timestamp present = now();
  if (snapshot >= store_.newest() || store_.log_failure()) return present;
  return std::min(present, store_.timestamp_of(snapshot + 1) - 1);
}

storage::StoreOptions store_options_for(const DatabaseOptions& options, const TableSet& tables,
                                        const Replication* replication) {
  storage::StoreOptions store{options.folder, options.memory, options.durability == Durability::Always};
  for (const TableSpec* spec : tables.all()) {
    if (!spec->is_cached) store.uncached_table = static_cast<std::uint8_t>(spec->table);
  }
  if (replication) {
    store.open_log = [replication](const std::filesystem::path& /*local*/) {
      return replication->open_log();
    };
    store.on_appended = replication->on_appended;
  }
  return store;
}

Error with_unknown_outcome(const storage::Failure& failure) {
  Error error = error_from(failure);
  error.details()["outcome"] = "unknown";
  return error;
}

Error error_from(const storage::Failure& failure) {
  using Kind = storage::Failure::Kind;
  switch (failure.kind()) {
    case Kind::DiskFull: return {reason::disk_full, failure.what()};
    case Kind::Corruption: return {reason::corruption, failure.what()};
    case Kind::Unavailable: return {reason::unavailable, failure.what()};
    case Kind::Io: break;
  }
  return {reason::io, failure.what()};
}

}  // namespace strata
