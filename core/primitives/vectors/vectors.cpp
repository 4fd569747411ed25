#include "core/vectors.hpp"

#include <fmt/core.h>

#include "core/access/keyed.hpp"
#include "core/primitives/vectors/collection.hpp"
#include "core/primitives/vectors/components.hpp"
#include "core/primitives/vectors/import.hpp"
#include "core/record/payload.hpp"

namespace strata::vectors {
namespace {

Keyed vectors_in(Transaction& txn, std::string_view collection) {
  check_name(collection, "collection", txn.limits());
  return {txn, kVectorsTable, scope_of_collection(collection)};
}

[[noreturn]] void throw_not_numbers(const Value& found, std::string_view where) {
  throw Error(reason::bad_param,
              fmt::format("a vector is an Array of numbers or Bytes of float32, and {} is of type {}", where,
                          name_of(found.type())),
              {{"param", "vector"}});
}

}  // namespace

std::vector<float> components_of(const Value& vector) {
  if (const auto* bytes = vector.get_if<Bytes>()) {
    if (bytes->data.size() % sizeof(float) == 0) return components_from(bytes->data);
    throw Error(reason::bad_vector,
                fmt::format("{} bytes are no whole number of float32 components", bytes->data.size()),
                {{"param", "vector"}});
  }
  if (!vector.is<Array>()) throw_not_numbers(vector, "this");
  std::vector<float> components;
  components.reserve(vector.as<Array>().size());
  for (const Value& item : vector.as<Array>()) {
    if (!item.is<double>() && !item.is<std::int64_t>()) {
      throw_not_numbers(item, fmt::format("item {}", components.size()));
    }
    components.push_back(item.is<double>() ? static_cast<float>(item.as<double>())
                                           : static_cast<float>(item.as<std::int64_t>()));
  }
  return components;
}

std::optional<Versioned> get(Transaction& txn, std::string_view collection, std::string_view key) {
  return vectors_in(txn, collection).get(key);
}

Page<Listed> list(Transaction& txn, std::string_view collection, const PageQuery& query, bool values) {
  return vectors_in(txn, collection).list(query, values);
}

std::vector<Versioned> history(Transaction& txn, std::string_view collection, std::string_view key,
                               const HistoryQuery& query) {
  return vectors_in(txn, collection).history(key, query);
}

Version set(Transaction& txn, std::string_view collection, std::string_view key,
            std::span<const float> vector, const Value& metadata, const WriteOptions& options) {
  Keyed keyed = vectors_in(txn, collection);
  keyed.begin_write(key, options);
  if (!metadata.is<Object>())
    throw Error(reason::bad_param, "metadata must be an Object", {{"param", "metadata"}});
  const RecordRef existing = txn.get(kCollectionsTable, collection);
  const Collection shape = existing ? collection_of(*existing) : Collection{vector.size(), Metric::Cosine};
  check_vector(vector, shape, txn.limits());
  const Version version =
      keyed.put(key, {.label = bytes_of(vector), .written_type = options.written_type}, metadata);
  if (!existing) put_collection(txn, collection, shape);
  return version;
}

bool erase(Transaction& txn, std::string_view collection, std::string_view key, const WriteOptions& options) {
  Keyed keyed = vectors_in(txn, collection);
  keyed.begin_write(key, options);
  return keyed.erase(key);
}

void create(Transaction& txn, std::string_view collection, std::int64_t dim, Metric metric) {
  check_name(collection, "collection", txn.limits());
  check_range(dim, "dim", 1, static_cast<std::int64_t>(txn.limits().vector_dim));
  txn.require_writable();
  if (txn.get(kCollectionsTable, collection)) {
    throw Error(reason::already_exists, "there is a collection named " + in_quotes(collection) + " already",
                {{"collection", collection}});
  }
  put_collection(txn, collection, {static_cast<std::size_t>(dim), metric});
}

void ensure_collection(Transaction& txn, std::string_view name, std::int64_t dim, Metric metric) {
  const RecordRef record = txn.get(kCollectionsTable, name);
  if (!record) return create(txn, name, dim, metric);
  if (collection_of(*record) == Collection{static_cast<std::size_t>(dim), metric}) return;
  throw Error(reason::already_exists,
              "the collection " + in_quotes(name) + " exists with another dim or metric",
              {{"collection", name}});
}

void drop(Transaction& txn, std::string_view collection) {
  txn.require_writable();
  require_collection(txn, collection);
  std::vector<std::string> keys;
  txn.scan(kVectorsTable, storage::KeyRange::with_prefix(scope_of_collection(collection)),
           [&](const RecordRef& record) {
             keys.emplace_back(record->key());
             return true;
           });
  for (const std::string& key : keys) txn.erase(kVectorsTable, key);
  txn.erase(kCollectionsTable, collection);
}

}  // namespace strata::vectors
