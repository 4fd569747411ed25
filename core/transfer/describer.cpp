#include "core/transfer/describer.hpp"

#include "core/access/stream.hpp"
#include "core/primitives/vectors/collection.hpp"
#include "core/primitives/vectors/components.hpp"
#include "core/record/packing.hpp"
#include "core/record/subject.hpp"
#include "core/schema/bindings.hpp"

namespace strata::transfer {
namespace {

Array components_in(std::string_view bytes) {
  Array components;
  for (const float component : components_from(bytes)) components.emplace_back(shortest_decimal(component));
  return components;
}

Object describe_run(const storage::Record& record) {
  const RunRow row = run_row_of(record);
  Object fields{{"kind", "run"}};
  if (!row.name.empty()) fields["name"] = row.name;
  if (row.closed) fields["closed"] = true;
  return fields;
}

Object describe_trim(const RecordRef& head) {
  const bool is_event = table_of(*head) == Table::EventHeads;
  Object fields{
      {"kind", "trim"}, {"primitive", is_event ? "event" : "trace"}, {"before", StreamHead::of(head).first}};
  if (is_event) fields["stream"] = head->key();
  return fields;
}

Object describe_entry(const storage::Record& record) {
  const Payload payload = payload_of(record);
  const bool is_event = table_of(record) == Table::Events;
  Object fields{{"kind", is_event ? "event" : "trace"},
                {"sequence", Stream::sequence_in(record.key())},
                {"timestamp", record.timestamp()},
                {"type", payload.label}};
  if (is_event) fields["stream"] = user_key_in(Table::Events, record.key());
  if (!is_event && payload.number != 0) fields["parent"] = payload.number;
  return fields;
}

}  // namespace

bool Describer::is_needless(const storage::Record& record) {
  if (table_of(record) == Table::DeletedCells)
    return static_cast<bool>(txn_.peek(Table::Cells, record.key()));
  if (table_of(record) != Table::Schemas) return false;
  const SchemaName& name = name_of_schema(first_number_in(record.key()));
  if (name.kind == SchemaName::Kind::Borrowed) return true;
  if (name.kind == SchemaName::Kind::Own && wanted_ == Schemas::All) return false;
  return !schemas_in_use().contains(name.text);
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
  for (const PrimitiveTables& tables : kPrimitives) {
    txn_.scan(tables.records, {}, note);
    for (const auto& bound : schemas::bindings_of(txn_, tables.primitive))
      names.insert(name_of_schema(bound.second.schema).text);
  }
  return names;
}

Object Describer::describe(const RecordRef& record) {
  const std::string_view key = record->key();
  const Payload payload = payload_of(*record);
  switch (table_of(*record)) {
    case Table::Runs: return with_data(describe_run(*record), "metadata", *record);
    case Table::Schemas: return describe_schema(*record);
    case Table::Retention: {
      Object rules = unpack(payload.packed).as<Object>();
      rules["kind"] = "retention";
      return rules;
    }
    case Table::Collections: {
      const Collection shape = collection_of(*record);
      return {{"kind", "collection"},
              {"collection", key},
              {"dim", shape.dim},
              {"metric", kMetricNames.at(static_cast<std::size_t>(shape.metric))}};
    }
    case Table::Kv: return with_data({{"kind", "kv"}, {"key", key}}, "value", *record);
    case Table::Json: return with_type({{"kind", "json"}, {"key", key}}, payload);
    case Table::Cells:
      return with_data({{"kind", "state"}, {"key", key}, {"counter", payload.number}}, "value", *record);
    case Table::DeletedCells: return {{"kind", "counter"}, {"key", key}, {"counter", payload.number}};
    case Table::Vectors:
      return with_data({{"kind", "vector"},
                        {"collection", collection_in(key)},
                        {"key", user_key_in(Table::Vectors, key)},
                        {"vector", components_in(payload.label)}},
                       "metadata", *record);
    case Table::Events: return with_data(describe_entry(*record), "payload", *record);
    case Table::Traces: return with_data(describe_entry(*record), "metadata", *record);
    case Table::EventHeads:
    case Table::TraceHeads: return describe_trim(record);
    default: throw Error(reason::bug, "an export has no record for this table");
  }
}

Object Describer::with_type(Object fields, const Payload& payload) {
  const schemas::WrittenType written = schemas::WrittenType::from(payload.written_type);
  if (written.type) fields["schema"] = name_of_type(*written.type);
  if (!written.encoding.empty()) fields["encoding"] = written.encoding;
  if (auto text = written.notes.empty() ? std::nullopt : spell_(txn_, unpack(payload.packed), written))
    fields["typed"] = std::move(*text);
  return fields;
}

Object Describer::with_data(Object fields, std::string_view member, const storage::Record& record) {
  const Payload payload = payload_of(record);
  fields = with_type(std::move(fields), payload);
  if (record.expires_at() != storage::kNever) fields["expires_at"] = record.expires_at();
  fields[member] = unpack(payload.packed);
  return fields;
}

Object Describer::describe_schema(const storage::Record& record) {
  const SchemaName& name = name_of_schema(first_number_in(record.key()));
  const Array parts = unpack(payload_of(record).packed).as<Array>();
  Object fields{{"kind", "schema"}, {"name", name.text}, {"language", parts.at(0)}, {"source", parts.at(1)}};
  if (!parts.at(2).as<Object>().empty()) fields["options"] = parts.at(2);
  if (name.kind != SchemaName::Kind::Own) fields["deleted"] = true;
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
