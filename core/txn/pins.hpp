// What ties a fork to its parent. Table::Forks lists a run's forks, and Table::Pins the commits as of which
// the run must stay whole, each with the branch that needs it. Free of state.
#pragma once

#include "core/txn/transaction.hpp"

namespace strata {

// Lists a new fork under its parent, and pins its starting snapshot.
void attach_fork(Transaction& txn, const Run& fork, const Run& parent);
// These two undo it: the first when the fork is deleted, and the second once nobody reads it any more.
void detach_fork(Transaction& txn, const RunRow& fork);
void release_pins(Transaction& txn, const RunRow& fork);
// Makes this commit the fork's merge base.
void move_merge_base(Transaction& txn, const Run& fork);

bool has_forks(Transaction& txn, std::uint64_t branch);
// The forks that see the transaction's run, each with the commit as of which it does, in the order of those.
// Some may have been deleted.
std::vector<storage::Ancestor> pinning_forks(Transaction& txn);
bool is_pinned(Transaction& txn, std::uint64_t branch, TxnId version);
// Adds those of the transaction's run that are below `end`.
void collect_pins(Transaction& txn, TxnId end, std::vector<TxnId>& pins);
// Whether one of these, which are in order, needs a version that was current between two commits.
bool is_pinned_between(const std::vector<TxnId>& pins, TxnId written, TxnId replaced);

}  // namespace strata
