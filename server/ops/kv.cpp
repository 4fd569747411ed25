#include "core/kv.hpp"

#include <algorithm>

#include "server/ops/registry.hpp"
#include "server/ops/row_patterns.hpp"

namespace strata::server {
namespace {

const Required<ParamType::Strings> kKeys{"keys", "The keys."};
const Required<ParamType::Object> kEntries{"entries", "Each key with its value.", Role::StoredByKey};
const Optional<ParamType::Strings> kKeysToErase{"keys", "The keys."};
const Optional<ParamType::String> kKeyToErase{"key", "One key, in place of `keys`."};
const Optional<ParamType::Int> kDelta{"delta", "What to add. By default 1."};

Version set_value(const Call& call) {
  return kv::set(call.txn(), call.params[kKey], call.params[kValue],
                 set_options(call.params, VersionType::TxnId));
}

std::optional<Versioned> get_value(const Call& call) { return kv::get(call.txn(), call.params[kKey]); }

void get_many(const Call& call) {
  write_array(call.out, kv::get_many(call.txn(), call.params[kKeys]), write_data);
}

void get_many_versioned(const Call& call) {
  write_array(call.out, kv::get_many(call.txn(), call.params[kKeys]), write_versioned);
}

void set_many(const Call& call) {
  for (const auto& [key, value] : call.params[kEntries]) {
    kv::set(call.txn(), key, value, {.written_type = call.params.written_type(key)});
  }
  call.out.null();
}

std::vector<std::string_view> keys_to_erase(const Params& params) {
  const std::optional<std::string_view> key = params[kKeyToErase];
  std::optional<std::vector<std::string_view>> keys = params[kKeysToErase];
  if (key && keys) throw Error(reason::bad_param, "give keys or key, not both", {{"param", "key"}});
  if (key) return {*key};
  if (keys) return std::move(*keys);
  throw Error(reason::missing_param, "kv.delete needs the parameter keys, or key", {{"param", "keys"}});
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
      call.params[kKeys], [&](std::string_view key) { return kv::get(call.txn(), key).has_value(); }));
}

void ttl(const Call& call) { call.out.value(or_null(kv::ttl(call.txn(), call.params[kKey]))); }

void incr(const Call& call) {
  call.out.integer(kv::incr(call.txn(), call.params[kKey], call.params[kDelta].value_or(1)));
}

}  // namespace

OpFamily kv_ops() {
  OpFamily ops{.primitive = Primitive::Kv};
  add_rows(ops, WriteRows{.facade = "kv.set",
                          .substrate = "substrate.kv.put",
                          .summary = "Store a value under a key.",
                          .params = {kKey, kValue, kTtlMs, kIfVersion},
                          .write = set_value});
  add_rows(ops, GetRows{.get = "kv.get",
                        .getv = "kv.getv",
                        .substrate = "substrate.kv.get",
                        .summary = "Read a key.",
                        .versioned_summary = "Read a key with its version.",
                        .params = {kKey},
                        .read = get_value});
  ops.add({.name = "kv.mget",
           .summary = "Read many keys from one snapshot.",
           .scope = Scope::Data,
           .flags = kQuickRead,
           .permission = ReadAccess(Resource::Keys),
           .params = {kKeys},
           .keys = {kKeys},
           .shape = ResultShape::DataList,
           .result = "[value, or null if it is missing]",
           .versioned_twin = "kv.mgetv",
           .handler = get_many});
  ops.add({.name = "kv.mgetv",
           .summary = "Read many keys with their versions, from one snapshot.",
           .scope = Scope::Data,
           .flags = kQuickRead,
           .permission = ReadAccess(Resource::Keys),
           .params = {kKeys},
           .keys = {kKeys},
           .shape = ResultShape::VersionedList,
           .result = "[{value, version, timestamp}, or null if it is missing]",
           .handler = get_many_versioned});
  ops.add({.name = "kv.mset",
           .summary = "Store many values in one commit.",
           .scope = Scope::Data,
           .flags = kQuickWrite,
           .permission = WriteAccess(Resource::Keys),
           .params = {kEntries},
           .keys = {kEntries},
           .shape = ResultShape::Nothing,
           .result = "null",
           .handler = set_many});
  ops.add({.name = "kv.delete",
           .summary = "Delete keys.",
           .scope = Scope::Data,
           .flags = kQuickWrite,
           .permission = WriteAccess(Resource::Keys),
           .params = {kKeysToErase, kKeyToErase, kIfVersion},
           .keys = {kKeysToErase, kKeyToErase},
           .shape = ResultShape::Plain,
           .result = "How many distinct keys existed",
           .handler = erase_values});
  ops.add({.name = "kv.exists",
           .summary = "Tell whether a key exists.",
           .scope = Scope::Data,
           .flags = kQuickRead,
           .permission = ReadAccess(Resource::Keys),
           .params = {kKey},
           .keys = {kKey},
           .shape = ResultShape::Plain,
           .result = "Bool",
           .handler = exists});
  ops.add({.name = "kv.exists_many",
           .summary = "Count the keys that exist.",
           .scope = Scope::Data,
           .flags = kQuickRead,
           .permission = ReadAccess(Resource::Keys),
           .params = {kKeys},
           .keys = {kKeys},
           .shape = ResultShape::Plain,
           .result = "Int; a key named twice counts twice",
           .handler = exists_many});
  ops.add({.name = "kv.incr",
           .summary = "Add to an Int. A missing key counts as 0.",
           .scope = Scope::Data,
           .flags = kQuickWrite,
           .permission = WriteAccess(Resource::Keys),
           .params = {kKey, kDelta},
           .keys = {kKey},
           .shape = ResultShape::Plain,
           .result = "The sum",
           .handler = incr});
  ops.add({.name = "kv.ttl",
           .summary = "Tell how long a key has left.",
           .scope = Scope::Data,
           .flags = kQuickRead,
           .permission = ReadAccess(Resource::Keys),
           .params = {kKey},
           .keys = {kKey},
           .shape = ResultShape::Plain,
           .result = "Milliseconds, or null if it is missing or does not expire",
           .handler = ttl});
  add_rows(ops, browse_rows<kv::list, kv::history>("kv.list", "kv.history", VersionType::TxnId));
  return ops;
}

}  // namespace strata::server
