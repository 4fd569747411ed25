#include "core/upkeep/expirer.hpp"

#include <algorithm>

#include "core/fork/pins.hpp"
#include "core/record/cells.hpp"
#include "storage/cursor.hpp"

namespace strata {
namespace {

constexpr std::chrono::milliseconds kExpiryInterval{200};
constexpr Timestamp kSoonMicros = 3'000'000;
// Few enough that other writers do not notice the wait for the sequencer.
constexpr std::size_t kKeysInACommit = 256;

}  // namespace

Expirer::Expirer(Engine& engine, FailureHandler on_failure)
    : engine_(engine),
      thread_(run_periodically(
          "strata-expire", kExpiryInterval, [this](const std::stop_token& stop) { tick(stop); },
          std::move(on_failure))) {}

void Expirer::tick(const std::stop_token& stop) {
  if (!engine_.is_leading()) return;
  storage::Store& store = engine_.store();
  // The rows of later commits are not in the index yet, and must not be passed.
  if (store.indexed() < known_.version) return;
  const TxnId before = known_.version;
  while (!stop.stop_requested()) {
    std::vector<storage::Expiry> due = store.expiries(position_, known_.timestamp, kKeysInACommit);
    if (due.empty()) break;
    const std::string next = due.back().next_position;
    const auto branch_of = [](const storage::Expiry& expiry) { return expiry.space.branch; };
    std::ranges::sort(due, {}, branch_of);
    for (auto first = due.begin(); first != due.end();) {
      const auto last = std::ranges::upper_bound(due, branch_of(*first), {}, branch_of);
      expire(branch_of(*first), {first, last});
      first = last;
    }
    position_ = next;
    unerased_ += due.size();
    if (unerased_ >= kKeysInACommit) forget_handled();
    store.wait_until_durable(store.newest());
  }
  sweep_forks(stop);
  known_ = engine_.between_commits([&] { return storage::Stamp{store.newest(), engine_.now()}; });
  const bool is_quiet = store.indexed() >= known_.version && known_.version == before &&
                        store.expiries(position_, known_.timestamp + kSoonMicros, 1).empty();
  if (is_quiet) engine_.doze(known_.version, stop);
}

// In the run that wrote the keys, and in every fork that still shows them.
void Expirer::expire(std::uint64_t branch, std::span<const storage::Expiry> due) {
  for (std::vector<std::uint64_t> waiting{branch}; !waiting.empty();) {
    Engine::Turn turn(engine_);
    Transaction txn = turn.begin();
    engine_.agenda().note_expiry(txn.now());
    const std::optional<Run> run = run_on_branch(txn, waiting.back());
    waiting.pop_back();
    if (!run) continue;
    txn.enter(*run);
    bool is_inheritable = false;
    for (const storage::Expiry& expiry : due) {
      const auto table = static_cast<Table>(expiry.space.table);
      is_inheritable |= is_inherited(table);
      const RecordRef record = txn.latest(table, expiry.key);
      if (holds_value(record) && txn.has_expired(*record)) erase_key(txn, table, expiry.key);
    }
    if (is_inheritable) collect_forks(txn, waiting);
    turn.commit(txn);
  }
}

void Expirer::note_fork(Transaction& txn, TxnId forked_at) {
  if (txn.store().timestamp_of(forked_at) >= txn.engine().agenda().last_expiry()) return;
  txn.put(Table::UnsweptForks, number_key(txn.own_version()), {});
}

void Expirer::sweep_forks(const std::stop_token& stop) {
  storage::Store& store = engine_.store();
  storage::Cursor notes(store, space_of(kCatalogueBranch, Table::UnsweptForks), {}, store.indexed());
  while (const RecordRef note = notes.next()) {
    Transaction present(engine_, Transaction::Mode::ReadOnly, store.newest());
    if (!holds_value(note) || !present.get(Table::UnsweptForks, note->key())) continue;
    if (const std::optional<Run> fork = run_on_branch(present, first_number_in(note->key()))) {
      for (const Table table : {Table::Kv, Table::Cells}) sweep(*fork, table, stop);
    }
    if (stop.stop_requested()) return;
    Engine::Turn turn(engine_);
    Transaction txn = turn.begin();
    txn.erase(Table::UnsweptForks, note->key());
    turn.commit(txn);
    store.when_settled(turn.newest(), [] {});
  }
}

// Through all that the fork started with. What expires later still has its row in the index.
void Expirer::sweep(const Run& fork, Table table, const std::stop_token& stop) {
  const storage::Space space = space_of(fork.branch, table);
  const Timestamp now = engine_.now();
  storage::LineageCursor inherited(engine_.store(), space, {}, fork.branch, fork.lineage);
  std::vector<storage::Expiry> due;
  for (bool more = true; more && !stop.stop_requested();) {
    const RecordRef record = inherited.next();
    more = static_cast<bool>(record);
    if (more && record->expires_at() <= now) due.push_back({space, std::string(record->key())});
    if (due.size() == kKeysInACommit || (!more && !due.empty())) expire(fork.branch, std::exchange(due, {}));
  }
}

void Expirer::forget_handled() {
  storage::Erasures erasures;
  erasures.expiries(erased_, position_);
  Engine::Turn turn(engine_);
  Transaction txn = turn.begin();
  txn.order(erasures);
  turn.commit(txn);
  erased_ = position_;
  unerased_ = 0;
}

}  // namespace strata
