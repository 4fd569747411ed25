// How state cells count. A deletion's Counter is also kept in kDeletedCellsTable, so that the count goes on
// whatever becomes of the deletion itself.
#pragma once

#include "core/primitives/state/tables.hpp"
#include "core/txn/transaction.hpp"

namespace strata {

// The Counter of this transaction's write to the cell.
std::uint64_t next_counter(Transaction& txn, std::string_view key);
// The cell's record with this Counter, or null for 0 or its last deletion. Throws `future_version` or
// `trimmed`.
RecordRef cell_at(Transaction& txn, std::string_view key, std::uint64_t counter);
// The newest commit at which the cell's Counter was `counter` or less.
TxnId last_commit_with_counter(const Transaction& txn, std::string_view key, std::uint64_t counter);

}  // namespace strata
