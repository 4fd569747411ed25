// kTraceChildrenTable: one key for each trace that has a parent, so that a tree costs what it holds.
#pragma once

#include <vector>

#include "core/access/stream.hpp"
#include "core/primitives/traces/tables.hpp"

namespace strata {

inline Stream trace_stream(Transaction& txn) { return {txn, kTracesTable, ""}; }

// `parent` is 0 for none, and is in the encoded `payload` too. `metadata` is its data, if that is at hand.
Sequence append_trace(Transaction& txn, Sequence parent, std::string_view payload,
                      const Value* metadata = nullptr);
// In the order of recording.
std::vector<Sequence> children_of(Transaction& txn, Sequence parent);

}  // namespace strata
