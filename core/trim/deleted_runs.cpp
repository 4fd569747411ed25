#include "core/trim/deleted_runs.hpp"

#include <set>

#include "core/txn/pins.hpp"
#include "storage/cursor.hpp"

namespace strata {
namespace {

// Few enough that other writers do not notice the wait for the commit lock.
constexpr std::size_t kRunsInACommit = 256;

}  // namespace

bool DeletedRuns::take_on_more() {
  const storage::Store& store = manager_.store();
  // A read that began before a deletion may be in that run, or about to open a transaction there.
  const TxnId horizon = manager_.readers().in_use(store.flushed()).horizon;
  storage::Cursor rows(store, space_of(kCatalogueBranch, Table::DeletedRuns),
                       {next_, number_key(horizon + 1)}, store.flushed());
  for (const std::size_t enough = waiting_.size() + kRunsInACommit; waiting_.size() < enough;) {
    const RecordRef row = rows.next();
    if (!row) return false;
    if (holds_value(row)) waiting_.push_back(row);
    next_ = storage::KeyRange::successor(row->key());
  }
  return true;
}

DeletedRuns::Erased DeletedRuns::erase_some() {
  Erased erased{.has_more = take_on_more()};
  std::vector<RecordRef> unread;
  std::vector<RecordRef> still_read;
  std::set<std::uint64_t> ancestors_in_use;
  for (const RecordRef& record : waiting_) {
    const RunRow row = run_row_of(*record);
    if (manager_.readers().is_pinned(row.branch) || ancestors_in_use.contains(row.branch)) {
      if (!row.lineage.empty()) ancestors_in_use.insert(row.lineage.front().branch);
      still_read.push_back(record);
    } else {
      erased.bytes += manager_.store().branch_bytes(row.branch);
      unread.push_back(record);
    }
  }
  if (!unread.empty()) commit_erasure(unread);
  erased.runs = unread.size();
  waiting_ = std::move(still_read);
  manager_.store().wait_until_flushed(last_commit_);
  return erased;
}

void DeletedRuns::commit_erasure(std::span<const RecordRef> runs) {
  storage::Erasures erasures;
  for (const RecordRef& record : runs) erasures.branch(run_row_of(*record).branch);
  TxnManager::CommitLock commit_lock(manager_);
  Transaction txn = commit_lock.begin();
  for (const RecordRef& record : runs) {
    release_pins(txn, run_row_of(*record));
    txn.erase(Table::DeletedRuns, record->key());
  }
  txn.order(erasures);
  last_commit_ = commit_lock.commit(txn).value_or(0);
}

}  // namespace strata
