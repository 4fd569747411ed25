#include "core/trim/gc_queue.hpp"

#include <algorithm>

#include "base/assert.hpp"

namespace strata {

std::vector<Table> GcTask::tables(const TableSet& all) const {
  std::vector<Table> found;
  for (const TableSpec* spec : all.all()) {
    if (spec->trim == rule && is_in_catalogue(spec->table) == (branch == kCatalogueBranch))
      found.push_back(spec->table);
  }
  return found;
}

void GcQueue::on_commit(const OrderedCommit& commit) {
  storage::Space previous;
  for (const RecordRef& record : commit.records) {
    const storage::Space space = record->space();
    // What a pin has kept can go with it.
    if (table_of(*record) == Table::Pins && !holds_value(record)) add_sweep(space.branch, commit.version);
    if (std::exchange(previous, space) == space) continue;
    const TrimRule rule = commit.tables[table_of(*record)].trim;
    if (std::ranges::count(kRulesWithTasks, rule) != 0)
      items_.try_emplace({space.branch, rule}, Item{commit.version});
  }
}

void GcQueue::ask_for_sweep(const Transaction& txn) {
  STRATA_ASSERT(txn.manager().holds_commit_lock());
  add_sweep(txn.run().branch, txn.own_version());
}

void GcQueue::add_sweep(std::uint64_t branch, TxnId version) {
  for (const TrimRule rule : {TrimRule::ByRetention, TrimRule::StreamNote})
    items_.try_emplace({branch, rule}, Item{version}).first->second.sweep_from = version;
}

GcQueue::Taken GcQueue::take(TxnManager& manager) {
  return manager.between_commits([&] { return Taken{std::exchange(items_, {}), manager.store().newest()}; });
}

}  // namespace strata
