// Keys and values of any type. Versions are TxnIds.
//
// The functions keep no state. Each is called on the thread that is running its transaction.
// Results own their data; arguments need only last for the call.
#pragma once

#include <span>

#include "core/datum.hpp"
#include "core/session.hpp"

namespace strata::kv {

std::optional<Versioned> get(Transaction& txn, std::string_view key);
std::vector<std::optional<Versioned>> get_many(Transaction& txn, std::span<const std::string_view> keys);
Page<Listed> list(Transaction& txn, const PageQuery& query, bool values);
std::vector<Versioned> history(Transaction& txn, std::string_view key, const HistoryQuery& query);
// Milliseconds until the key expires, rounded up; nothing if it is missing or does not expire.
std::optional<std::int64_t> ttl(Transaction& txn, std::string_view key);

Version set(Transaction& txn, std::string_view key, const Value& value, const SetOptions& options = {});
// Whether the key existed.
bool erase(Transaction& txn, std::string_view key, const WriteOptions& options = {});
// A missing key counts as 0. Keeps its expiry. Returns the sum.
std::int64_t incr(Transaction& txn, std::string_view key, std::int64_t delta = 1);

}  // namespace strata::kv
