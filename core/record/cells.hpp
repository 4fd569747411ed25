// How state cells count. A deletion's Counter is also kept in Table::DeletedCells, so that the count goes on
// whatever becomes of the deletion itself.
#pragma once

#include "core/record/transaction.hpp"

namespace strata {

// The Counter of this transaction's write to the cell.
std::uint64_t next_counter(Transaction& txn, std::string_view key);
// The cell must exist.
void erase_cell(Transaction& txn, std::string_view key);
// The newest commit at which the cell's Counter was `counter` or less.
TxnId last_commit_with_counter(const Transaction& txn, std::string_view key, std::uint64_t counter);

}  // namespace strata
