#include "core/schema/tables.hpp"

#include <array>

#include "core/model/type_checker.hpp"
#include "core/record/packing.hpp"
#include "core/record/payload.hpp"
#include "core/schema/bindings.hpp"
#include "core/schema/cache.hpp"

namespace strata::schemas {
namespace {

void require_fit(const Value& value, const Type& type, std::string_view key) {
  try {
    TypeChecker().require(value, type);
  } catch (Error& error) {
    error.details()["key"] = key;
    throw;
  }
}

// Throws `schema_mismatch` unless a value fits its binding, and the type that the transaction requires.
class SchemaCheck final : public WriteHook {
 public:
  bool applies_to(const TableSpec& spec) const override { return spec.is_schema_checked; }

  void on_write(Transaction& txn, Write& write) const override {
    if (write.is_deletion()) return;
    const std::string_view key = write.spec.user_key_in(write.key);
    const std::optional<TypeRef> bound = binding_for(txn, write.spec.primitive.value(), key);
    if (!bound && !txn.required_type()) return;
    const Value unpacked = write.value ? Value() : unpack(decode_payload(write.content.payload).packed);
    const Value& value = write.value ? *write.value : unpacked;
    if (const Type* required = txn.required_type()) require_fit(value, *required, key);
    if (bound) require_fit(value, *compiled(txn, *bound)->root, key);
  }
};

Object describe_schema(const storage::Record& record, const ExportContext::SchemaName& name) {
  const Array parts = unpack(payload_of(record).packed).as<Array>();
  Object fields{{"kind", "schema"}, {"name", name.text}, {"language", parts.at(0)}, {"source", parts.at(1)}};
  if (!parts.at(2).as<Object>().empty()) fields["options"] = parts.at(2);
  if (name.is_deleted) fields["deleted"] = true;
  return fields;
}

void export_schemas(ExportContext& out, const TableSpec& spec) {
  out.txn().scan(spec.table, {out.from()}, [&](const RecordRef& record) {
    const auto name = out.name_of_needed_schema(first_number_in(record->key()));
    return !name || out.offer_record(record, [&] { return describe_schema(*record, *name); });
  });
}

void export_bindings(ExportContext& out, const TableSpec& /*spec*/) {
  for (const Primitive primitive : bindable_primitives(out.txn())) {
    for (const auto& bound : bindings_of(out.txn(), primitive)) {
      const auto describe = [&] {
        return Object{{"kind", "binding"},
                      {"primitive", name_of(primitive)},
                      {"prefix", bound.first},
                      {"schema", out.name_of_type(bound.second)}};
      };
      out.offer(std::string(name_of(primitive)) + '\0' + bound.first, 0, describe, {});
    }
  }
}

constexpr std::array kSpecs{
    TableSpec{.table = Table::Schemas, .export_order = 20, .export_records = export_schemas},
    TableSpec{.table = Table::SchemaNames, .trim = TrimRule::Bookkeeping},
    // Exported last, since what is older than a binding need not fit it.
    TableSpec{.table = Table::Bindings,
              .is_inherited = true,
              .export_order = 1000,
              .export_records = export_bindings},
};

}  // namespace

void install(Extensions& extensions, SchemaCompiler compiler) {
  extensions.add_tables(kSpecs);
  extensions.hooks.push_back(std::make_shared<SchemaCheck>());
  extensions.observers.push_back(extensions.services.add(std::make_shared<SchemaCache>(std::move(compiler))));
}

}  // namespace strata::schemas
