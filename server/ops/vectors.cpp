#include "core/vectors.hpp"

#include "server/ops/rows.hpp"

namespace strata::server {
namespace {

constexpr ParamSpec kCollection =
    optional("collection", Type::String, "The collection. By default `default`.");

std::string_view collection_of(const Call& call) {
  return call.params.optional_text("collection").value_or("default");
}

Version set(const Call& call) {
  return vectors::set(call.txn(), collection_of(call), call.params.text("key"),
                      vectors::components_of(call.params.value("vector")),
                      call.params.value_or("metadata", Object()),
                      write_options(call.params, VersionType::TxnId));
}

std::optional<Versioned> get(const Call& call) {
  return vectors::get(call.txn(), collection_of(call), call.params.text("key"));
}

void erase(const Call& call) {
  const WriteOptions options = write_options(call.params, VersionType::TxnId);
  call.out.integer(vectors::erase(call.txn(), collection_of(call), call.params.text("key"), options) ? 1 : 0);
}

Page<Listed> list(const Call& call, const PageQuery& query, bool values) {
  return vectors::list(call.txn(), collection_of(call), query, values);
}

std::vector<Versioned> history(const Call& call, std::string_view key, const HistoryQuery& query) {
  return vectors::history(call.txn(), collection_of(call), key, query);
}

}  // namespace

Ops vector_ops() {
  Ops ops;
  add_rows(ops,
           WriteRows{"vector.set",
                     "substrate.vector.upsert",
                     "Store a vector. The first in a collection fixes its dimension.",
                     {kKey, required("vector", Type::Vector, "Numbers, or Bytes of little-endian float32."),
                      optional("metadata", Type::Object, "Data kept beside it. By default {}."), kCollection,
                      kIfVersion},
                     set});
  add_rows(ops, GetRows{"vector.get",
                        "vector.getv",
                        "substrate.vector.get",
                        "Read a key's {vector, metadata}.",
                        "Read a key's {vector, metadata} with its version.",
                        {kKey, kCollection},
                        get});
  ops.push_back({"vector.del",
                 "Delete a vector.",
                 Scope::Data,
                 kQuickWrite,
                 {kKey, kCollection, kIfVersion},
                 Shape::Plain,
                 "1 if it existed, else 0",
                 erase});
  add_rows(ops,
           BrowseRows{"vector.list", "vector.history", VersionType::TxnId, {kCollection}, list, history});
  return ops;
}

}  // namespace strata::server
