#include "core/vectors.hpp"

#include <algorithm>
#include <array>

#include "server/dispatch/rows.hpp"
#include "server/ops/views.hpp"

namespace strata::server {
namespace {

constexpr ParamSpec kCollection =
    optional("collection", Type::String, "The collection. By default `default`.");

constexpr ParamSpec kNamedCollection = required("collection", Type::String, "The collection.");
constexpr ParamSpec kVector = required("vector", Type::Vector, "Numbers, or Bytes of little-endian float32.");

std::string_view collection_of(const Call& call) {
  return call.params.optional_text("collection").value_or(kDefaultCollection);
}

Version set_vector(const Call& call) {
  return vectors::set(call.txn(), collection_of(call), call.params.text("key"),
                      vectors::components_of(call.params.value("vector")),
                      call.params.value_or("metadata", Object()),
                      write_options(call.params, VersionType::TxnId));
}

std::optional<Versioned> get_vector(const Call& call) {
  return vectors::get(call.txn(), collection_of(call), call.params.text("key"));
}

void erase_vector(const Call& call) {
  const WriteOptions options = write_options(call.params, VersionType::TxnId);
  call.out.integer(vectors::erase(call.txn(), collection_of(call), call.params.text("key"), options) ? 1 : 0);
}

Page<Listed> list_collections(const Call& call, const PageQuery& query, bool values) {
  return vectors::list(call.txn(), collection_of(call), query, values);
}

std::vector<Versioned> history(const Call& call, std::string_view key, const HistoryQuery& query) {
  return vectors::history(call.txn(), collection_of(call), key, query);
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
  const std::vector<float> vector = vectors::components_of(call.params.value("vector"));
  const Value* filter = call.params.find("filter");
  const vectors::Query query{vector,
                             call.params.integer("k"),
                             filter ? &filter->as<Object>() : nullptr,
                             call.params.flag("exact"),
                             call.params.integer("ef"),
                             view_of(call)};
  write_array(call.out, vectors::search(call.txn(), collection_of(call), query), write_hit);
}

void create_collection(const Call& call) {
  vectors::create(call.txn(), collection_of(call), call.params.integer("dim").value_or(0),
                  metric_of(call.params));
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
  vectors::drop(call.txn(), collection_of(call));
  call.out.null();
}

}  // namespace

Ops vector_ops() {
  Ops ops;
  add_rows(ops, WriteRows{"vector.set",
                          "substrate.vector.upsert",
                          "Store a vector. The first in a collection fixes its dimension.",
                          {kKey, kVector, kMetadata, kCollection, kIfVersion},
                          set_vector});
  add_rows(ops, GetRows{"vector.get",
                        "vector.getv",
                        "substrate.vector.get",
                        "Read a key's {vector, metadata}.",
                        "Read a key's {vector, metadata} with its version.",
                        {kKey, kCollection},
                        get_vector});
  ops.push_back({"vector.del",
                 "Delete a vector.",
                 Scope::Data,
                 kQuickWrite,
                 needs_write(Reach::Collection),
                 {kKey, kCollection, kIfVersion},
                 Shape::Plain,
                 "1 if it existed, else 0",
                 erase_vector});
  add_rows(
      ops,
      BrowseRows{
          "vector.list", "vector.history", VersionType::TxnId, {kCollection}, list_collections, history});
  ops.push_back({"vector.search",
                 "Find the nearest vectors.",
                 Scope::Data,
                 kSlowRead,
                 needs_read(Reach::Collection),
                 {kVector, optional("k", Type::Int, "How many. By default 10."),
                  optional("filter", Type::Object, "Only vectors whose metadata meets this."),
                  optional("exact", Type::Bool, "Never approximate."),
                  optional("ef", Type::Int,
                           "Approximate with this effort, from 1 to a million, if the collection is large."),
                  kCollection},
                 Shape::Report,
                 "[{key, distance, metadata}], nearest first and ties by key",
                 search});
  ops.push_back({"vector.create",
                 "Create an empty collection.",
                 Scope::Data,
                 kQuickWrite,
                 needs_write(Reach::Collection),
                 {kNamedCollection, required("dim", Type::Int, "The number of components."),
                  optional("metric", Type::String, "`cosine` (the default), `l2` or `dot`.")},
                 Shape::Nothing,
                 "null",
                 create_collection});
  ops.push_back({"vector.collections",
                 "List the collections.",
                 Scope::Data,
                 kSlowRead,
                 needs_read(Reach::Run),
                 {},
                 Shape::Plain,
                 "[{collection, dim, metric, count}]",
                 collections});
  ops.push_back({"vector.drop",
                 "Delete a collection and each of its vectors.",
                 Scope::Data,
                 kSlowWrite,
                 needs_write(Reach::Collection),
                 {kNamedCollection},
                 Shape::Nothing,
                 "null",
                 drop});
  return ops;
}

}  // namespace strata::server
