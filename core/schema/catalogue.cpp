// A schema's source stays for good under the commit that put it. Only its name can be deleted.
#include "core/record/packing.hpp"
#include "core/record/payload.hpp"
#include "core/record/rules.hpp"
#include "core/schema/bindings.hpp"
#include "core/schema/cache.hpp"
#include "core/txn/txn_manager.hpp"

namespace strata::schemas {
namespace {

TxnId id_named(Transaction& txn, std::string_view name) {
  check_name(name, "name", txn.limits());
  const RecordRef record = txn.peek(Table::SchemaNames, name);
  return record ? payload_of(*record).number : 0;
}

Value value_of(const SchemaSource& source) { return Array{source.language, source.source, source.options}; }

SchemaSource source_of(Transaction& txn, TxnId id) {
  const RecordRef record = txn.peek(Table::Schemas, number_key(id));
  if (!record) throw Error(reason::corruption, "a schema that a record names is missing");
  Array parts = std::move(unpack(payload_of(*record).packed).as<Array>());
  return {std::move(parts.at(0).as<std::string>()), std::move(parts.at(1)),
          std::move(parts.at(2).as<Object>())};
}

}  // namespace

void put(Transaction& txn, std::string_view name, const SchemaSource& source) {
  require_own_commit(txn);
  const TxnId existing = id_named(txn, name);
  if (name.find(':') != std::string_view::npos) {
    throw Error(reason::bad_param, "a schema's name must not hold a colon, which comes before a type",
                {{"param", "name"}});
  }
  txn.manager().service<SchemaCache>().compile(source, "");
  if (existing != 0) {
    if (identical(value_of(source_of(txn, existing)), value_of(source))) return;
    throw Error(
        reason::already_exists,
        "there is another schema named " + in_quotes(name) + "; a schema never changes, so use a new name",
        {{"name", name}});
  }
  // A CType nests twice as deep as the values that it describes, so it is not held to their limit.
  std::string payload = encode_payload({});
  pack_to(value_of(source), payload);
  txn.put(Table::Schemas, number_key(txn.own_version()), payload);
  txn.put(Table::SchemaNames, name, encode_payload({.number = txn.own_version()}));
  txn.manager().service<SchemaCache>().note_in_use();
}

bool erase(Transaction& txn, std::string_view name) {
  require_own_commit(txn);
  if (id_named(txn, name) == 0) return false;
  require_unbound(txn, name);
  txn.erase(Table::SchemaNames, name);
  return true;
}

void require_unbound(Transaction& txn, std::string_view name) {
  const TxnId id = id_named(txn, name);
  if (id == 0) return;
  txn.scan(Table::Runs, {}, [&](const RecordRef& run) {
    Transaction in_run = txn.view_of(run_of(run), txn.snapshot());
    if (!is_bound(in_run, id)) return true;
    throw Error(reason::schema_in_use,
                in_quotes(name) + " is bound in the run " + in_quotes(run->key()) + "; unbind it first",
                {{"name", name}, {"run_id", run->key()}});
  });
}

std::optional<SchemaSource> get(Transaction& txn, std::string_view name) {
  const TxnId id = id_named(txn, name);
  return id != 0 ? std::optional(source_of(txn, id)) : std::nullopt;
}

std::vector<std::string> list(Transaction& txn) {
  std::vector<std::string> names;
  txn.scan(Table::SchemaNames, {}, [&](const RecordRef& record) {
    names.emplace_back(record->key());
    return true;
  });
  return names;
}

TypeRef find_type(Transaction& txn, std::string_view type) {
  const std::string_view name = type.substr(0, type.find(':'));
  const RecordRef record = txn.peek(Table::SchemaNames, name);
  if (!record)
    throw Error(reason::schema, "there is no schema " + in_quotes(name) + "; schema.list shows them all",
                {{"name", name}});
  TypeRef found{payload_of(*record).number, std::string(type.substr(std::min(name.size() + 1, type.size())))};
  if (!compiled(txn, found)->root) {
    throw Error(
        reason::schema,
        in_quotes(name) + " has several types; name one, as in " + in_quotes(std::string(name) + ":TYPE"),
        {{"name", name}});
  }
  return found;
}

std::shared_ptr<const Schema> compiled(Transaction& txn, const TypeRef& type) {
  return txn.manager().service<SchemaCache>().find(type.schema, type.expression,
                                                   [&] { return source_of(txn, type.schema); });
}

WrittenType WrittenType::from(std::string_view bytes) {
  if (bytes.empty()) return {};
  storage::Decoder in(bytes);
  WrittenType written{in.sized()};
  if (const TxnId schema = in.varint(); schema != 0) written.type = TypeRef{schema, std::string(in.sized())};
  written.notes = in.rest();
  return written;
}

std::string WrittenType::bytes() const {
  std::string out;
  if (encoding.empty() && !type) return out;
  storage::put_sized(out, encoding);
  storage::put_varint(out, type ? type->schema : 0);
  if (type) storage::put_sized(out, type->expression);
  return out.append(notes);
}

}  // namespace strata::schemas
