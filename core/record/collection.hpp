// A collection of vectors as Table::Collections keeps it, and what it asks of a vector.
#pragma once

#include <span>

#include "core/record/transaction.hpp"

namespace strata {

// The numbers are stored.
enum class Metric : std::uint8_t { Cosine = 0, L2 = 1, Dot = 2 };

struct Collection {
  std::size_t dim = 0;
  Metric metric = Metric::Cosine;
  bool operator==(const Collection&) const = default;
};

Collection collection_of(const storage::Record& record);
void put_collection(Transaction& txn, std::string_view name, Collection collection);

// What the keys of its vectors start with in Table::Vectors.
inline std::string scope_of_collection(std::string_view name) { return std::string(name) + '\0'; }

bool is_empty_collection(Transaction& txn, std::string_view name);

// Throws unless the vector could be stored in the collection.
void check_vector(std::span<const float> vector, Collection collection, const Limits& limits);

}  // namespace strata
