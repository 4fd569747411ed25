// Vectors of float32 with metadata, in named collections of one dimension each. Versions are TxnIds.
#pragma once

#include <span>

#include "core/datum.hpp"
#include "core/session.hpp"

namespace strata::vectors {

// Takes an Array of numbers, or Bytes of little-endian float32.
std::vector<float> components_of(const Value& vector);

std::optional<Versioned> get(Transaction& txn, std::string_view collection, std::string_view key);
Page<Listed> list(Transaction& txn, std::string_view collection, const PageQuery& query, bool values);
std::vector<Versioned> history(Transaction& txn, std::string_view collection, std::string_view key,
                               const HistoryQuery& query);

// `metadata` is an Object. The first write to a collection creates it, with this dimension and cosine.
Version set(Transaction& txn, std::string_view collection, std::string_view key,
            std::span<const float> vector, const Value& metadata, const WriteOptions& options = {});
// Whether the key existed.
bool erase(Transaction& txn, std::string_view collection, std::string_view key,
           const WriteOptions& options = {});

}  // namespace strata::vectors
