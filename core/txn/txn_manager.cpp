#include "core/txn/txn_manager.hpp"

#include <chrono>
#include <thread>

#include "core/primitives/vectors/search/registry.hpp"
#include "core/txn/restores.hpp"

namespace strata {
namespace {

using namespace std::chrono_literals;

// Most turns take a microsecond, and going to sleep and being woken take several.
constexpr auto kSpin = 10us;
constexpr auto kBriefWait = 200us;
constexpr auto kLongestDoze = 2s;

bool try_lock_for(std::unique_lock<std::mutex>& lock, std::chrono::microseconds timeout) {
  for (const auto began = std::chrono::steady_clock::now(); !lock.try_lock();) {
    const auto waited = std::chrono::steady_clock::now() - began;
    if (waited > timeout) return false;
    if (waited > kSpin) std::this_thread::yield();
  }
  return true;
}

}  // namespace

std::unique_lock<std::mutex> TxnManager::lock_sequencer(const InlineBudget& budget) {
  std::unique_lock lock(sequencer_, std::try_to_lock);
  if (!lock && budget.is_limited() && (is_held_long_ || !try_lock_for(lock, kBriefWait))) {
    is_held_long_ = true;
    budget.expect_to_block();
  }
  if (!lock && !try_lock_for(lock, kSpin)) lock.lock();
  if (is_held_long_) is_held_long_ = false;
  return lock;
}

TxnManager::CommitLock::CommitLock(TxnManager& manager, RequestContext& context)
    : manager_(manager), context_(context) {
  if (!manager.is_leading_)
    throw storage::Failure(storage::Failure::Kind::Unavailable, "this is not the writer");
  if (manager.store_.congested()) context.budget.expect_to_block();
  manager.store_.wait_for_room();
  if (const auto failure = manager.store_.write_failure()) throw storage::Failure(*failure);
  lock_ = manager.lock_sequencer(context.budget);
  if (manager.store_.is_fresh_copy()) manager.commit_restore();
  now_ = manager.time_of_next_commit();
}

// It comes before any other commit, however long the disk has held it up.
void TxnManager::commit_restore() {
  const Timestamp time = time_of_next_commit();
  const TxnId version = store_.next_version(time);
  RecordRef record = record_of_restore(store_, store_.last_commit().version, version);
  announce({&record, 1}, version);
  store_.commit({&record, 1}, time);
  // The turn may write nothing, and then nobody else asks for it to be logged.
  store_.when_settled(version, [] {});
}

// Timestamps rise strictly, even when the clock steps back.
Timestamp TxnManager::time_of_next_commit() { return advance_time(clock_(), 1); }

std::optional<TxnId> TxnManager::CommitLock::commit(Transaction& txn) {
  if (!txn.has_writes()) return std::nullopt;
  std::vector<RecordRef> records = txn.take_writes();
  manager_.announce(records, newest() + 1);
  if (manager_.replication_) manager_.replication_->report_runs_in(records);
  return manager_.store_.commit(records, now_);
}

void TxnManager::announce(std::span<const RecordRef> records, TxnId version) {
  watchers_.notify(records, version);
  gc_queue_.note(records, version);
  if (std::exchange(has_dozers_, false)) committed_.notify_all();
}

void TxnManager::follow(std::span<RecordRef> records) {
  store_.wait_for_room();
  const std::unique_lock lock = lock_sequencer({});
  for (auto first = records.begin(); first != records.end();) {
    const TxnId version = (*first)->version();
    auto last = first;
    for (; last != records.end() && (*last)->version() == version; ++last) {
      if (table_of(**last) == Table::Schemas) schemas_.note_in_use();
    }
    announce({std::exchange(first, last), last}, version);
  }
  if (!records.empty()) advance_time(records.back()->timestamp(), 0);
  store_.follow(records);
}

void TxnManager::lead() try {
  is_leading_ = true;
  between_commits([this] { gc_queue_.note_expiry(store_.last_commit().timestamp); });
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

TxnManager::TxnManager(const DatabaseOptions& options, const storage::StoreOptions& store_options,
                       const Replication* replication)
    : limits_(options.limits),
      default_retention_(options.retention),
      clock_(options.clock),
      replication_(replication),
      store_(store_options),
      latest_time_(store_.last_commit().timestamp),
      vector_indexes_(std::make_unique<search::Registry>()),
      schemas_(options.compile_schema) {
  if (store_.last_change(space_of(kCatalogueBranch, Table::Schemas), store_.newest()) != 0)
    schemas_.note_in_use();
}

TxnManager::~TxnManager() = default;

void TxnManager::doze(TxnId after, const std::stop_token& stop, const std::function<bool()>& is_wanted) {
  std::unique_lock lock(sequencer_);
  committed_.wait_for(lock, stop, kLongestDoze, [&] {
    has_dozers_ = true;
    return store_.newest() > after || (is_wanted && is_wanted());
  });
}

void TxnManager::wake_dozers() {
  const std::scoped_lock lock(sequencer_);
  committed_.notify_all();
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

storage::StoreOptions store_options_for(const DatabaseOptions& options, const Replication* replication) {
  storage::StoreOptions store{options.folder, options.memory, options.durability == Durability::Always,
                              static_cast<std::uint8_t>(Table::Events)};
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
