// A collection of vectors as kCollectionsTable keeps it, and what it asks of a vector.
#pragma once

#include <span>

#include "core/metric.hpp"
#include "core/primitives/vectors/tables.hpp"
#include "core/txn/transaction.hpp"

namespace strata {

struct Collection {
  std::size_t dim = 0;
  Metric metric = Metric::Cosine;
  auto operator<=>(const Collection&) const = default;
};

Collection collection_of(const storage::Record& record);
// Whether the run had the collection, in this shape, just after that commit.
bool had_collection(const Transaction& txn, std::string_view name, Collection shape, TxnId version);
// Throws NotFound.
Collection require_collection(Transaction& txn, std::string_view name);
void put_collection(Transaction& txn, std::string_view name, Collection collection);

bool is_empty_collection(Transaction& txn, std::string_view name);

// Throws unless the vector could be stored in the collection.
void check_vector(std::span<const float> vector, Collection collection, const Limits& limits);

}  // namespace strata
