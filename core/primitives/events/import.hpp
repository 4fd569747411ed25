// What an import needs beyond core/events.hpp. One thread at a time, as the transaction is.
#pragma once

#include "core/events.hpp"

namespace strata::events {

// Makes a stream that never had an event look trimmed below `first`. Does nothing to any other.
void start_at(Transaction& txn, std::string_view stream, Sequence first);

}  // namespace strata::events
