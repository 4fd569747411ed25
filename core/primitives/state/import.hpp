// What an import needs beyond core/state.hpp. One thread at a time, as the transaction is.
#pragma once

#include "core/state.hpp"

namespace strata::state {

// A Counter never goes back. The first is for a cell that the transaction has just set, and the second does
// nothing unless the cell is missing.
void raise_counter(Transaction& txn, std::string_view key, std::uint64_t counter);
void raise_deleted_counter(Transaction& txn, std::string_view key, std::uint64_t counter);

}  // namespace strata::state
