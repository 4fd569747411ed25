#include "core/kv.hpp"

#include <algorithm>

#include "server/dispatch/rows.hpp"

namespace strata::server {
namespace {

constexpr ParamSpec kKeys = required("keys", Type::Strings, "The keys.");

Version set_value(const Call& call) {
  return kv::set(call.txn(), call.params.text("key"), call.params.value("value"),
                 set_options(call.params, VersionType::TxnId));
}

std::optional<Versioned> get_value(const Call& call) { return kv::get(call.txn(), call.params.text("key")); }

void get_many(const Call& call) {
  write_array(call.out, kv::get_many(call.txn(), call.params.texts("keys")), write_data);
}

void get_many_versioned(const Call& call) {
  write_array(call.out, kv::get_many(call.txn(), call.params.texts("keys")), write_versioned);
}

void set_many(const Call& call) {
  for (const auto& [key, value] : call.params.value("entries").as<Object>()) {
    kv::set(call.txn(), key, value, {.written_type = call.params.written_type(key)});
  }
  call.out.null();
}

std::vector<std::string_view> keys_to_erase(const Params& params) {
  const std::optional<std::string_view> key = params.optional_text("key");
  if (!params.find("keys")) {
    if (key) return {*key};
    throw Error(reason::missing_param, "kv.delete needs the parameter keys, or key", {{"param", "keys"}});
  }
  if (key) throw Error(reason::bad_param, "give keys or key, not both", {{"param", "key"}});
  return params.texts("keys");
}

void erase_values(const Call& call) {
  const std::vector<std::string_view> keys = keys_to_erase(call.params);
  const WriteOptions options = write_options(call.params, VersionType::TxnId);
  if (options.if_version && keys.size() != 1) {
    throw Error(reason::bad_param, "if_version goes with exactly one key", {{"param", "if_version"}});
  }
  call.out.integer(
      std::ranges::count_if(keys, [&](std::string_view key) { return kv::erase(call.txn(), key, options); }));
}

void exists(const Call& call) { call.out.boolean(get_value(call).has_value()); }

void exists_many(const Call& call) {
  call.out.integer(std::ranges::count_if(
      call.params.texts("keys"), [&](std::string_view key) { return kv::get(call.txn(), key).has_value(); }));
}

void ttl(const Call& call) { call.out.value(or_null(kv::ttl(call.txn(), call.params.text("key")))); }

void incr(const Call& call) {
  call.out.integer(kv::incr(call.txn(), call.params.text("key"), call.params.integer("delta").value_or(1)));
}

}  // namespace

Ops kv_ops() {
  Ops ops;
  add_rows(ops, WriteRows{"kv.set",
                          "substrate.kv.put",
                          "Store a value under a key.",
                          {kKey, kValue, kTtlMs, kIfVersion},
                          set_value});
  add_rows(ops, GetRows{"kv.get",
                        "kv.getv",
                        "substrate.kv.get",
                        "Read a key.",
                        "Read a key with its version.",
                        {kKey},
                        get_value});
  ops.push_back({"kv.mget",
                 "Read many keys from one snapshot.",
                 Scope::Data,
                 kQuickRead,
                 needs_read(Reach::Keys),
                 {kKeys},
                 Shape::DataList,
                 "[value, or null if it is missing]",
                 get_many,
                 "kv.mgetv"});
  ops.push_back({"kv.mgetv",
                 "Read many keys with their versions, from one snapshot.",
                 Scope::Data,
                 kQuickRead,
                 needs_read(Reach::Keys),
                 {kKeys},
                 Shape::VersionedList,
                 "[{value, version, timestamp}, or null if it is missing]",
                 get_many_versioned});
  ops.push_back({"kv.mset",
                 "Store many values in one commit.",
                 Scope::Data,
                 kQuickWrite,
                 needs_write(Reach::Keys),
                 {required("entries", Type::Object, "Each key with its value.", Role::StoredByKey)},
                 Shape::Nothing,
                 "null",
                 set_many});
  ops.push_back({"kv.delete",
                 "Delete keys.",
                 Scope::Data,
                 kQuickWrite,
                 needs_write(Reach::Keys),
                 {optional("keys", Type::Strings, "The keys."),
                  optional("key", Type::String, "One key, in place of `keys`."), kIfVersion},
                 Shape::Plain,
                 "How many distinct keys existed",
                 erase_values});
  ops.push_back({"kv.exists",
                 "Tell whether a key exists.",
                 Scope::Data,
                 kQuickRead,
                 needs_read(Reach::Keys),
                 {kKey},
                 Shape::Plain,
                 "Bool",
                 exists});
  ops.push_back({"kv.exists_many",
                 "Count the keys that exist.",
                 Scope::Data,
                 kQuickRead,
                 needs_read(Reach::Keys),
                 {kKeys},
                 Shape::Plain,
                 "Int; a key named twice counts twice",
                 exists_many});
  ops.push_back({"kv.incr",
                 "Add to an Int. A missing key counts as 0.",
                 Scope::Data,
                 kQuickWrite,
                 needs_write(Reach::Keys),
                 {kKey, optional("delta", Type::Int, "What to add. By default 1.")},
                 Shape::Plain,
                 "The sum",
                 incr});
  ops.push_back({"kv.ttl",
                 "Tell how long a key has left.",
                 Scope::Data,
                 kQuickRead,
                 needs_read(Reach::Keys),
                 {kKey},
                 Shape::Plain,
                 "Milliseconds, or null if it is missing or does not expire",
                 ttl});
  add_rows(ops, browse_rows<kv::list, kv::history>("kv.list", "kv.history", VersionType::TxnId));
  return ops;
}

}  // namespace strata::server
