// Vectors of float32 with metadata, in named collections of one dimension each. Versions are TxnIds.
//
// The functions keep no state. Each is called on the thread that is running its transaction.
// Results own their data; arguments need only last for the call.
#pragma once

#include <span>

#include "core/datum.hpp"
#include "core/metric.hpp"
#include "core/model/json_view.hpp"
#include "core/session.hpp"

namespace strata::vectors {

struct CollectionInfo {
  std::string collection;
  std::size_t dim = 0;
  Metric metric = Metric::Cosine;
  std::uint64_t count = 0;
};

struct Query {
  std::span<const float> vector;
  // By default 10.
  std::optional<std::int64_t> k;
  const Object* filter = nullptr;
  // With neither of these two, the size of the collection and of what the filter keeps decide.
  bool exact = false;
  // How many candidates an approximate search keeps in hand. More is slower and misses fewer.
  std::optional<std::int64_t> ef;
  // How the filter sees the metadata.
  json::View view;
};

struct Hit {
  std::string key;
  double distance = 0;
  Datum metadata;
};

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

// Nearest first, ties by key; always k hits, or all that match. It sees exactly what get() would.
std::vector<Hit> search(Transaction& txn, std::string_view collection, const Query& query);

void create(Transaction& txn, std::string_view collection, std::int64_t dim, Metric metric = Metric::Cosine);
std::vector<CollectionInfo> collections(Transaction& txn);
// Deletes the collection and each of its vectors.
void drop(Transaction& txn, std::string_view collection);

}  // namespace strata::vectors
