#include "core/vectors.hpp"

#include <algorithm>
#include <array>

#include "server/ops/registry.hpp"
#include "server/ops/row_patterns.hpp"
#include "server/ops/views.hpp"

namespace strata::server {
namespace {

const Defaulted kNamedCollection{"collection", kCollection.default_text, "The collection.",
                                 Presence::Required};
const Required<ParamType::Vector> kVector{"vector", "Numbers, or Bytes of little-endian float32."};
const Optional<ParamType::Int> kHits{"k", "How many. By default 10."};
const Optional<ParamType::Object> kFilter{"filter", "Only vectors whose metadata meets this."};
const Optional<ParamType::Bool> kExact{"exact", "Never approximate."};
const Optional<ParamType::Int> kEffort{
    "ef", "Approximate with this effort, from 1 to a million, if the collection is large."};
const Required<ParamType::Int> kDim{"dim", "The number of components."};

Version set_vector(const Call& call) {
  return vectors::set(call.txn(), call.params[kCollection], call.params[kKey],
                      vectors::components_of(call.params[kVector]), call.params.value_or(kMetadata, Object()),
                      write_options(call.params, VersionType::TxnId));
}

std::optional<Versioned> get_vector(const Call& call) {
  return vectors::get(call.txn(), call.params[kCollection], call.params[kKey]);
}

void erase_vector(const Call& call) {
  const WriteOptions options = write_options(call.params, VersionType::TxnId);
  call.out.integer(vectors::erase(call.txn(), call.params[kCollection], call.params[kKey], options) ? 1 : 0);
}

Page<Listed> list_collections(const Call& call, const PageQuery& query, bool values) {
  return vectors::list(call.txn(), call.params[kCollection], query, values);
}

std::vector<Versioned> history(const Call& call, std::string_view key, const HistoryQuery& query) {
  return vectors::history(call.txn(), call.params[kCollection], key, query);
}

void write_hit(ValueWriter& out, const vectors::Hit& hit) {
  out.begin_object(3);
  out.key("key");
  out.string(hit.key);
  out.member("distance", hit.distance);
  out.key("metadata");
  hit.metadata.write_to(out);
  out.end_object();
}

void search(const Call& call) {
  const std::vector<float> vector = vectors::components_of(call.params[kVector]);
  const vectors::Query query{
      vector,       call.params[kHits], call.params[kFilter], call.params[kExact], call.params[kEffort],
      view_of(call)};
  write_array(call.out, vectors::search(call.txn(), call.params[kCollection], query), write_hit);
}

void create_collection(const Call& call) {
  vectors::create(call.txn(), call.params[kCollection], call.params[kDim], metric_of(call.params));
  call.out.null();
}

void collections(const Call& call) {
  write_array(call.out, vectors::collections(call.txn()),
              [](ValueWriter& out, const vectors::CollectionInfo& info) {
                out.value(Object{{"collection", info.collection},
                                 {"dim", info.dim},
                                 {"metric", kMetricNames.at(static_cast<std::size_t>(info.metric))},
                                 {"count", info.count}});
              });
}

void drop(const Call& call) {
  vectors::drop(call.txn(), call.params[kCollection]);
  call.out.null();
}

}  // namespace

OpFamily vector_ops() {
  OpFamily ops{.primitive = Primitive::Vector};
  add_rows(ops, WriteRows{.facade = "vector.set",
                          .substrate = "substrate.vector.upsert",
                          .summary = "Store a vector. The first in a collection fixes its dimension.",
                          .permission = WriteAccess(Resource::Named, kCollection),
                          .params = {kKey, kVector, kMetadata, kCollection, kIfVersion},
                          .write = set_vector});
  add_rows(ops, GetRows{.get = "vector.get",
                        .getv = "vector.getv",
                        .substrate = "substrate.vector.get",
                        .summary = "Read a key's {vector, metadata}.",
                        .versioned_summary = "Read a key's {vector, metadata} with its version.",
                        .permission = ReadAccess(Resource::Named, kCollection),
                        .params = {kKey, kCollection},
                        .read = get_vector});
  ops.add({.name = "vector.del",
           .summary = "Delete a vector.",
           .scope = Scope::Data,
           .flags = kQuickWrite,
           .permission = WriteAccess(Resource::Named, kCollection),
           .params = {kKey, kCollection, kIfVersion},
           .keys = {kKey},
           .shape = ResultShape::Plain,
           .result = "1 if it existed, else 0",
           .handler = erase_vector});
  add_rows(ops, BrowseRows{.list = "vector.list",
                           .history = "vector.history",
                           .versions = VersionType::TxnId,
                           .key_space = &kCollection,
                           .read_page = list_collections,
                           .read_history = history});
  ops.add({.name = "vector.search",
           .summary = "Find the nearest vectors.",
           .scope = Scope::Data,
           .flags = kSlowRead,
           .permission = ReadAccess(Resource::Named, kCollection),
           .params = {kVector, kHits, kFilter, kExact, kEffort, kCollection},
           .shape = ResultShape::Report,
           .result = "[{key, distance, metadata}], nearest first and ties by key",
           .handler = search});
  ops.add({.name = "vector.create",
           .summary = "Create an empty collection.",
           .scope = Scope::Data,
           .flags = kQuickWrite,
           .permission = WriteAccess(Resource::Named, kNamedCollection),
           .params = {kNamedCollection, kDim, kMetric},
           .shape = ResultShape::Nothing,
           .result = "null",
           .handler = create_collection});
  ops.add({.name = "vector.collections",
           .summary = "List the collections.",
           .scope = Scope::Data,
           .flags = kSlowRead,
           .permission = ReadAccess(Resource::Run),
           .shape = ResultShape::Plain,
           .result = "[{collection, dim, metric, count}]",
           .handler = collections});
  ops.add({.name = "vector.drop",
           .summary = "Delete a collection and each of its vectors.",
           .scope = Scope::Data,
           .flags = kSlowWrite,
           .permission = WriteAccess(Resource::Named, kNamedCollection),
           .params = {kNamedCollection},
           .shape = ResultShape::Nothing,
           .result = "null",
           .handler = drop});
  return ops;
}

}  // namespace strata::server
