// State cells: values with compare-and-set. Versions are Counters, one up for each commit that writes or
// deletes the cell, and never reused.
//
// The functions keep no state. Each is called on the thread that is running its transaction.
// Results own their data; arguments need only last for the call.
#pragma once

#include "core/datum.hpp"
#include "core/session.hpp"

namespace strata::state {

std::optional<Versioned> get(Transaction& txn, std::string_view key);
// The cell as it was at this Counter; nothing if that was a deletion, or is 0.
std::optional<Versioned> get_at(Transaction& txn, std::string_view key, std::uint64_t counter);
Page<Listed> list(Transaction& txn, const PageQuery& query, bool values);
std::vector<Versioned> history(Transaction& txn, std::string_view key, const HistoryQuery& query);

Version set(Transaction& txn, std::string_view key, const Value& value, const SetOptions& options = {});
// Sets the cell if it holds `expected`; or, where that is null, if it is missing. Returns whether it did.
bool compare_and_set(Transaction& txn, std::string_view key, const Value* expected, const Value& value,
                     const SetOptions& options = {});
// Whether the cell existed.
bool erase(Transaction& txn, std::string_view key, const WriteOptions& options = {});

}  // namespace strata::state
