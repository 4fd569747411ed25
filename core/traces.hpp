// A run's traces: one stream, in which an entry may name an earlier one as its parent. Versions are
// Sequences.
//
// The functions keep no state. Each is called on the thread that is running its transaction.
// Results own their data; arguments need only last for the call.
#pragma once

#include "core/datum.hpp"
#include "core/session.hpp"
#include "core/stream_query.hpp"

namespace strata::traces {

struct Node {
  Versioned trace;
  std::optional<Sequence> parent;
};

Version record(Transaction& txn, std::string_view type, const Value& metadata,
               std::optional<Sequence> parent = {}, std::string_view written_type = {});
// Removes the traces below `before`, and returns how many. Numbering goes on.
std::uint64_t trim(Transaction& txn, Sequence before);
// What to watch for new traces, perhaps of one type.
Interest interest(Transaction& txn, std::optional<std::string_view> type = {});

std::optional<Versioned> get(Transaction& txn, Sequence sequence);
std::vector<Versioned> range(Transaction& txn, const RangeQuery& query);
// 0 if none was ever recorded.
Sequence last(Transaction& txn);
// The trace and its descendants, depth first, children in the order of recording.
std::vector<Node> tree(Transaction& txn, Sequence root);

}  // namespace strata::traces
