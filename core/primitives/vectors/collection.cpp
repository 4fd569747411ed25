#include "core/primitives/vectors/collection.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "core/model/error.hpp"
#include "core/record/payload.hpp"
#include "core/record/rules.hpp"
#include "storage/base/coding.hpp"

namespace strata {

Collection collection_of(const storage::Record& record) {
  const Payload payload = payload_of(record);
  return {payload.number, static_cast<Metric>(storage::Decoder(payload.label).byte())};
}

bool had_collection(const Transaction& txn, std::string_view name, Collection shape, TxnId version) {
  const RecordRef record = txn.committed(kCollectionsTable, name, version);
  return holds_value(record) && collection_of(*record) == shape;
}

Collection require_collection(Transaction& txn, std::string_view name) {
  check_name(name, "collection", txn.limits());
  if (const RecordRef record = txn.get(kCollectionsTable, name)) return collection_of(*record);
  throw Error(reason::collection,
              "there is no collection " + in_quotes(name) + "; vector.collections lists them",
              {{"collection", name}});
}

void put_collection(Transaction& txn, std::string_view name, Collection collection) {
  const std::string metric(1, static_cast<char>(collection.metric));
  txn.put(kCollectionsTable, name, encode_payload({.number = collection.dim, .label = metric}));
}

bool is_empty_collection(Transaction& txn, std::string_view name) {
  return !txn.has_any(kVectorsTable, storage::KeyRange::with_prefix(scope_of_collection(name)));
}

void check_vector(std::span<const float> vector, Collection collection, const Limits& limits) {
  if (vector.empty()) throw Error(reason::bad_vector, "the vector is empty", {{"param", "vector"}});
  if (vector.size() > limits.vector_dim) {
    throw Error(
        reason::out_of_range,
        fmt::format("the vector has {} components and the limit is {}", vector.size(), limits.vector_dim),
        {{"param", "vector"}, {"limit", limits.vector_dim}, {"actual", vector.size()}});
  }
  const auto bad = std::ranges::find_if_not(vector, [](float component) { return std::isfinite(component); });
  if (bad != vector.end()) {
    throw Error(reason::bad_vector, fmt::format("component {} is not a finite float32", bad - vector.begin()),
                {{"param", "vector"}, {"offset", bad - vector.begin()}});
  }
  if (vector.size() != collection.dim) {
    throw Error(reason::vector_dim_mismatch,
                fmt::format("the vector has {} components and the collection's have {}", vector.size(),
                            collection.dim),
                {{"expected", collection.dim}, {"actual", vector.size()}});
  }
  if (collection.metric == Metric::Cosine && std::ranges::count(vector, 0.0F) == std::ssize(vector)) {
    throw Error(reason::bad_vector, "a zero vector has no direction, so cosine cannot compare it",
                {{"param", "vector"}});
  }
}

}  // namespace strata
