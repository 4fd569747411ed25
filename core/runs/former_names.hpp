// The names of runs that were deleted lately. A name can be taken again, and whoever followed the old run by
// it must not go on in the new one. Free of state.
#pragma once

#include "core/txn/transaction.hpp"

namespace strata {

// For the commit that deletes a run with a name.
void note_former_name(Transaction& txn, const RunRow& deleted);
// Whether a feed's cursor is one of an earlier run of this name, and not of the transaction's run.
bool is_cursor_of_former_run(Transaction& txn, std::string_view name, TxnId cursor);

}  // namespace strata
