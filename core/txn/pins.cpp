#include "core/txn/pins.hpp"

#include <algorithm>
#include "base/assert.hpp"

namespace strata {
namespace {

void unpin(Transaction& txn, std::uint64_t branch, TxnId version, std::uint64_t owner) {
  const ScopedRun scoped(txn, branch);
  const std::string key = number_key(version, owner);
  if (txn.get(Table::Pins, key)) txn.erase(Table::Pins, key);
}

}  // namespace

void attach_fork(Transaction& txn, const Run& fork, const Run& parent) {
  STRATA_ASSERT(fork.lineage.size() == parent.lineage.size() + 1 &&
                fork.lineage.front().branch == parent.branch);
  STRATA_ASSERT(fork.lineage.front().upto < fork.branch);
  for (std::size_t depth = 0; depth < fork.lineage.size(); ++depth) {
    const storage::Ancestor& ancestor = fork.lineage[depth];
    // The parent outlives the fork, and so do its pins.
    if (depth > 0 && ancestor.upto == parent.lineage[depth - 1].upto) return;
    const ScopedRun scoped(txn, ancestor.branch);
    txn.put(Table::Pins, number_key(ancestor.upto, fork.branch), {});
    if (depth == 0) txn.put(Table::Forks, number_key(fork.branch), {});
  }
}

void detach_fork(Transaction& txn, const RunRow& fork) {
  const ScopedRun scoped(txn, fork.lineage.front().branch);
  txn.erase(Table::Forks, number_key(fork.branch));
}

void release_pins(Transaction& txn, const RunRow& fork) {
  for (const storage::Ancestor& ancestor : fork.lineage)
    unpin(txn, ancestor.branch, ancestor.upto, fork.branch);
}

void move_merge_base(Transaction& txn, const Run& fork) {
  RunRow row = run_row_of(*fork.record);
  STRATA_ASSERT(row.merged_at < txn.own_version());
  unpin(txn, fork.branch, std::exchange(row.merged_at, txn.own_version()), fork.branch);
  const ScopedRun scoped(txn, fork.branch);
  txn.put(Table::Pins, number_key(row.merged_at, fork.branch), {});
  txn.put(Table::Runs, fork.record->key(), encode_run_row(row));
}

bool has_forks(Transaction& txn, std::uint64_t branch) {
  const ScopedRun scoped(txn, branch);
  return txn.has_any(Table::Forks, {});
}

std::vector<storage::Ancestor> pinning_forks(Transaction& txn) {
  std::vector<storage::Ancestor> forks;
  txn.scan(Table::Pins, {}, [&](const RecordRef& pin) {
    storage::Decoder key(pin->key());
    const TxnId version = key.ordered();
    // A run pins its own merge base.
    if (const std::uint64_t owner = key.ordered(); owner != txn.run().branch)
      forks.push_back({owner, version});
    return true;
  });
  return forks;
}

bool is_pinned(Transaction& txn, std::uint64_t branch, TxnId version) {
  const ScopedRun scoped(txn, branch);
  return txn.has_any(Table::Pins, storage::KeyRange::with_prefix(number_key(version)));
}

bool is_pinned_between(const std::vector<TxnId>& pins, TxnId written, TxnId replaced) {
  const auto pin = std::ranges::lower_bound(pins, written);
  return pin != pins.end() && *pin < replaced;
}

void collect_pins(Transaction& txn, TxnId end, std::vector<TxnId>& pins) {
  txn.scan(Table::Pins, {{}, number_key(end)}, [&](const RecordRef& pin) {
    pins.push_back(first_number_in(pin->key()));
    return true;
  });
}

}  // namespace strata
