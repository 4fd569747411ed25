// What an import needs beyond core/traces.hpp. One thread at a time, as the transaction is.
#pragma once

#include "core/traces.hpp"

namespace strata::traces {

// Makes a run that never had a trace look trimmed below `first`. Does nothing to any other.
void start_at(Transaction& txn, Sequence first);

}  // namespace strata::traces
