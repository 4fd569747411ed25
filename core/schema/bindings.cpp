#include "core/schema/bindings.hpp"

#include <algorithm>

#include "core/json/path.hpp"
#include "core/record/payload.hpp"
#include "core/record/rules.hpp"
#include "core/schema/cache.hpp"
#include "core/txn/txn_manager.hpp"

namespace strata::schemas {
namespace {

struct Binding {
  std::string_view prefix;
  TxnId schema = 0;
  std::string_view expression;
};

// In the order of their prefixes. They point into the record.
std::vector<Binding> bindings_in(const RecordRef& record) {
  std::vector<Binding> bindings;
  for (storage::Decoder in(record ? payload_of(*record).label : ""); !in.done();) {
    bindings.push_back({in.sized(), in.varint(), in.sized()});
  }
  return bindings;
}

// With a null `type`, unbinds.
void rebind(Transaction& txn, Primitive primitive, std::string_view prefix, const TypeRef* type) {
  txn.require_writable();
  if (!prefix.empty()) check_name(prefix, "prefix", txn.limits());
  const RecordRef old = txn.get(Table::Bindings, name_of(primitive));
  std::vector<Binding> bindings = bindings_in(old);
  if (std::erase_if(bindings, [&](const Binding& each) { return each.prefix == prefix; }) == 0 && !type)
    return;
  if (type) bindings.push_back({prefix, type->schema, type->expression});
  std::ranges::sort(bindings, {}, &Binding::prefix);
  std::string label;
  for (const Binding& binding : bindings) {
    storage::put_sized(label, binding.prefix);
    storage::put_varint(label, binding.schema);
    storage::put_sized(label, binding.expression);
  }
  txn.put(Table::Bindings, name_of(primitive), encode_payload({.label = label}));
}

}  // namespace

void bind(Transaction& txn, Primitive primitive, std::string_view prefix, std::string_view type) {
  if (txn.tables().of(primitive).keys == KeyLayout::Sequence && !prefix.empty()) {
    throw Error(reason::bad_param,
                std::string(name_of(primitive)) + "s have no keys, so their prefix must be empty",
                {{"param", "prefix"}});
  }
  const TypeRef found = find_type(txn, type);
  if (found.expression.empty() && compiled(txn, found)->root->kind == TypeKind::Any) {
    throw Error(reason::schema,
                in_quotes(type) + " alone stands for any value, so name a type, as in NAME:TYPE",
                {{"name", type}});
  }
  rebind(txn, primitive, prefix, &found);
}

void unbind(Transaction& txn, Primitive primitive, std::string_view prefix) {
  rebind(txn, primitive, prefix, nullptr);
}

std::optional<TypeRef> binding_for(Transaction& txn, Primitive primitive, std::string_view key,
                                   std::optional<std::string_view> run) {
  // An open transaction must look all the same, so that a binding made meanwhile is a conflict.
  if (!txn.manager().service<SchemaCache>().is_in_use() && txn.mode() != Transaction::Mode::Open)
    return std::nullopt;
  std::optional<ScopedRun> scoped;
  if (run) scoped.emplace(txn, resolve_run(txn, *run));
  const RecordRef record = txn.get(Table::Bindings, name_of(primitive));
  std::optional<TypeRef> longest;
  for (const Binding& binding : bindings_in(record)) {
    if (key.starts_with(binding.prefix)) longest = {binding.schema, std::string(binding.expression)};
  }
  return longest;
}

std::vector<std::pair<std::string, TypeRef>> bindings_of(Transaction& txn, Primitive primitive) {
  const RecordRef record = txn.get(Table::Bindings, name_of(primitive));
  std::vector<std::pair<std::string, TypeRef>> all;
  for (const Binding& binding : bindings_in(record))
    all.emplace_back(binding.prefix, TypeRef{binding.schema, std::string(binding.expression)});
  return all;
}

std::vector<Primitive> bindable_primitives(const Transaction& txn) {
  std::vector<Primitive> primitives;
  for (const TableSpec* spec : txn.tables().all()) {
    if (spec->is_schema_checked && (primitives.empty() || primitives.back() != spec->primitive))
      primitives.push_back(spec->primitive.value());
  }
  return primitives;
}

bool is_bound(Transaction& txn, TxnId schema) {
  return std::ranges::any_of(bindable_primitives(txn), [&](Primitive primitive) {
    const RecordRef record = txn.get(Table::Bindings, name_of(primitive));
    return std::ranges::count(bindings_in(record), schema, &Binding::schema) != 0;
  });
}

Requirement::Requirement(Transaction& txn, const Type& type) : txn_(txn) { txn_.require_type(&type); }

Requirement::~Requirement() { txn_.require_type(nullptr); }

const Type* type_at(const Type& document, std::string_view path) {
  const Type* type = &document;
  for (const json::Step& step : json::parse_path(path)) {
    while (type->kind == TypeKind::Optional) type = type->element;
    const bool has_fields = type->kind == TypeKind::Record || type->kind == TypeKind::Tagged;
    const bool has_items = type->kind == TypeKind::List || type->kind == TypeKind::TextMap ||
                           (type->kind == TypeKind::PairMap && type->key->kind == TypeKind::String);
    const Field* field = has_fields ? type->field(step.name) : nullptr;
    if (!field && !has_items) return nullptr;
    type = field ? field->type : type->element;
  }
  return type;
}

}  // namespace strata::schemas
