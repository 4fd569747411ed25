// The TxnIds that restores have jumped over. Clients may hold some, from commits that the backup lacked.
// Free of state.
#pragma once

#include "core/txn/transaction.hpp"

namespace strata {

// The one record of the commit that jumps from `last_kept` to `resumed`.
RecordRef record_of_restore(const storage::Store& store, TxnId last_kept, TxnId resumed);

// For a TxnId that a client gives. Throws `future_version`; or `trimmed`, if a restore has lost that commit.
void check_issued(const Transaction& txn, TxnId version, std::string_view param);
// Only the latter, for an exclusive bound, which may be one past a commit.
void check_bound_not_lost(const Transaction& txn, TxnId bound, std::string_view param);

}  // namespace strata
