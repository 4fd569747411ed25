#include "core/expiry/expirer.hpp"

#include <algorithm>

#include "storage/cursor.hpp"

namespace strata {
namespace {

constexpr std::chrono::milliseconds kExpiryInterval{200};
// How long forks are worked on before the keys that have come due meanwhile.
constexpr std::chrono::milliseconds kForkSlice{20};
constexpr Timestamp kSoonMicros = 3'000'000;
constexpr std::size_t kRecordsInASweepStep = 4096;

std::vector<Table> inherited_expiring_tables(const TableSet& tables) {
  std::vector<Table> found;
  for (const TableSpec* spec : tables.all()) {
    if (spec->is_inherited && spec->can_expire) found.push_back(spec->table);
  }
  return found;
}

}  // namespace

Expirer::Expirer(TxnManager& manager, FailureHandler on_failure)
    : manager_(manager),
      swept_tables_(inherited_expiring_tables(manager.tables())),
      forks_(manager),
      thread_(run_periodically(
          "strata-expire", kExpiryInterval, [this](const std::stop_token& stop) { tick(stop); },
          std::move(on_failure))) {}

void Expirer::tick(const std::stop_token& stop) {
  if (!manager_.is_leading()) return;
  const TxnId before = known_.version;
  expire_due(stop);
  while (work_on_forks(stop) && !stop.stop_requested()) {
    // Half of the time is left to others.
    pause_for(kForkSlice, stop);
    expire_due(stop);
  }
  const storage::Store& store = manager_.store();
  const bool is_quiet = store.flushed() >= known_.version && known_.version == before &&
                        store.expiries(position_, known_.timestamp + kSoonMicros, 1).empty();
  if (is_quiet) manager_.wait_for_commit(known_.version, stop);
}

void Expirer::expire_due(const std::stop_token& stop) {
  storage::Store& store = manager_.store();
  // The rows of later commits are not flushed yet, and must not be passed.
  if (store.flushed() < known_.version) return;
  while (!stop.stop_requested() && !forks_.is_full()) {
    if (unerased_ >= kExpiriesInACommit) forget_handled();
    std::vector<storage::Expiry> due = store.expiries(position_, known_.timestamp, kExpiriesInACommit);
    if (due.empty()) break;
    const std::string next = due.back().next_position;
    const auto branch_of = [](const storage::Expiry& expiry) { return expiry.space.branch; };
    std::ranges::sort(due, {}, branch_of);
    for (auto first = due.begin(); first != due.end();) {
      const std::uint64_t branch = branch_of(*first);
      const auto last = std::ranges::upper_bound(due, branch, {}, branch_of);
      if (expire_in(manager_, branch, {first, last})) forks_.add(branch, {first, last}, position_);
      first = last;
    }
    position_ = next;
    unerased_ += due.size();
    store.wait_until_durable(store.newest());
  }
  known_ = manager_.between_commits([&] { return storage::Stamp{store.newest(), manager_.now()}; });
}

void Expirer::forget_handled() {
  const std::string handled = forks_.first_position().value_or(position_);
  if (handled <= erased_) return;
  storage::Erasures erasures;
  erasures.expiries(erased_, handled);
  TxnManager::CommitLock commit_lock(manager_);
  Transaction txn = commit_lock.begin();
  txn.order(erasures);
  manager_.store().when_settled(commit_lock.commit(txn).value_or(0), [] {});
  erased_ = handled;
  if (erased_ == position_) unerased_ = 0;
}

bool Expirer::work_on_forks(const std::stop_token& stop) {
  storage::Store& store = manager_.store();
  const auto end = std::chrono::steady_clock::now() + kForkSlice;
  bool has_worked = false;
  bool has_more = true;
  while (has_more && !stop.stop_requested() && std::chrono::steady_clock::now() < end) {
    has_more = sweep_some() || !forks_.is_done();
    has_worked |= has_more;
    forks_.take_step();
  }
  if (has_worked) store.wait_until_durable(store.newest());
  return has_more;
}

bool Expirer::sweep_some() {
  if (!sweep_) sweep_ = next_sweep();
  // Its note must outlast the work in its own forks, which no expiry row would bring back.
  if (!sweep_ || !forks_.is_done_with(sweep_->branch)) return false;
  if (sweep_->table < swept_tables_.size()) {
    advance(*sweep_);
    return true;
  }
  TxnManager::CommitLock commit_lock(manager_);
  Transaction txn = commit_lock.begin();
  txn.erase(Table::UnsweptForks, number_key(sweep_->branch));
  commit_lock.commit(txn);
  sweep_.reset();
  return true;
}

std::optional<Expirer::ForkSweep> Expirer::next_sweep() {
  const storage::Store& store = manager_.store();
  const TxnId flushed = store.flushed();
  if (flushed == looked_for_sweeps_at_) return std::nullopt;
  storage::Cursor notes(store, space_of(kCatalogueBranch, Table::UnsweptForks), {next_unswept_}, flushed);
  while (const RecordRef note = notes.next()) {
    next_unswept_ = storage::KeyRange::successor(note->key());
    if (holds_value(note)) return ForkSweep{first_number_in(note->key())};
  }
  looked_for_sweeps_at_ = flushed;
  return std::nullopt;
}

// What expires later still has its expiry row.
void Expirer::advance(ForkSweep& sweep) {
  Transaction present(manager_, Transaction::Mode::ReadOnly, manager_.store().newest());
  const std::optional<Run> fork = run_on_branch(present, sweep.branch);
  if (!fork) {
    sweep.table = swept_tables_.size();
    return;
  }
  const storage::Space space = space_of(sweep.branch, swept_tables_.at(sweep.table));
  const Timestamp now = manager_.now();
  storage::LineageCursor inherited(manager_.store(), space, {sweep.from}, sweep.branch, fork->lineage);
  std::vector<storage::Expiry> due;
  RecordRef record = inherited.next();
  for (std::size_t seen = 0; record && seen < kRecordsInASweepStep && due.size() < kExpiriesInACommit;
       ++seen) {
    if (record->expires_at() <= now) due.push_back({space, std::string(record->key()), record->expires_at()});
    record = inherited.next();
  }
  if (!due.empty() && expire_in(manager_, sweep.branch, due)) forks_.add(sweep.branch, due, std::nullopt);
  sweep.from = record ? record->key() : "";
  if (!record) ++sweep.table;
}

}  // namespace strata
