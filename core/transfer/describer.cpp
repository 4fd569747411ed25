#include "core/transfer/describer.hpp"

#include "core/record/packing.hpp"
#include "core/schema/bindings.hpp"

namespace strata::transfer {

std::optional<ExportContext::SchemaName> Describer::name_of_needed_schema(TxnId schema) {
  const SchemaName& name = name_of_schema(schema);
  if (name.kind == SchemaName::Kind::Borrowed) return std::nullopt;
  const bool is_own = name.kind == SchemaName::Kind::Own;
  const bool is_wanted_anyway = is_own && wanted_ == Schemas::All;
  if (!is_wanted_anyway && !schemas_in_use().contains(name.text)) return std::nullopt;
  return ExportContext::SchemaName{name.text, !is_own};
}

// This reads the whole run.
const std::set<std::string>& Describer::schemas_in_use() {
  if (schemas_in_use_) return *schemas_in_use_;
  std::set<std::string>& names = schemas_in_use_.emplace();
  const auto note = [&](const RecordRef& record) {
    const schemas::WrittenType written = schemas::WrittenType::from(payload_of(*record).written_type);
    if (written.type) names.insert(name_of_schema(written.type->schema).text);
    return true;
  };
  if (txn_.run().record) note(txn_.run().record);
  for (const TableSpec* spec : txn_.tables().all()) {
    if (spec->is_schema_checked) txn_.scan(spec->table, {}, note);
  }
  for (const Primitive primitive : schemas::bindable_primitives(txn_)) {
    for (const auto& bound : schemas::bindings_of(txn_, primitive))
      names.insert(name_of_schema(bound.second.schema).text);
  }
  return names;
}

Object Describer::with_type(Object fields, const storage::Record& record) {
  const Payload payload = payload_of(record);
  const schemas::WrittenType written = schemas::WrittenType::from(payload.written_type);
  if (written.type) fields["schema"] = name_of_type(*written.type);
  if (!written.encoding.empty()) fields["encoding"] = written.encoding;
  if (auto text = written.notes.empty() ? std::nullopt : encode_(txn_, unpack(payload.packed), written))
    fields["typed"] = std::move(*text);
  return fields;
}

Object Describer::with_data(Object fields, std::string_view member, const storage::Record& record) {
  fields = with_type(std::move(fields), record);
  if (record.expires_at() != storage::kNever) fields["expires_at"] = record.expires_at();
  fields[member] = unpack(payload_of(record).packed);
  return fields;
}

std::string Describer::name_of_type(const schemas::TypeRef& type) {
  return name_of_schema(type.schema).text + (type.expression.empty() ? "" : ":") + type.expression;
}

const Describer::SchemaName& Describer::name_of_schema(TxnId id) {
  if (!schema_names_.empty()) return schema_names_.at(id);
  // A deleted schema borrows the name of one with the same source, or each round trip would double them.
  std::map<std::string, std::string> by_source;
  txn_.scan(Table::SchemaNames, {}, [&](const RecordRef& named) {
    const TxnId schema = payload_of(*named).number;
    schema_names_[schema] = {std::string(named->key())};
    by_source.emplace(txn_.peek(Table::Schemas, number_key(schema))->payload(), named->key());
    return true;
  });
  txn_.scan(Table::Schemas, {}, [&](const RecordRef& source) {
    const TxnId schema = first_number_in(source->key());
    const auto [same, is_new] = by_source.emplace(source->payload(), "deleted-" + std::to_string(schema));
    schema_names_.emplace(
        schema, SchemaName{same->second, is_new ? SchemaName::Kind::MadeUp : SchemaName::Kind::Borrowed});
    return true;
  });
  return schema_names_.at(id);
}

}  // namespace strata::transfer
