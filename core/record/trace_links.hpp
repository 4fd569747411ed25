// Table::TraceChildren: one key for each trace that has a parent, so that a tree costs what it holds.
#pragma once

#include <vector>

#include "core/record/transaction.hpp"
#include "core/stream_query.hpp"

namespace strata {

void link_trace(Transaction& txn, Sequence parent, Sequence child);
// In the order of recording.
std::vector<Sequence> children_of(Transaction& txn, Sequence parent);

}  // namespace strata
