#include "protocol/cvalue/inference.hpp"

#include "core/model/growth.hpp"
#include "protocol/json/tags.hpp"

namespace strata::protocol::cvalue {
namespace {

CValue primitive(TypeKind kind, Value scalar, CTypes& types) { return {types.make(kind), std::move(scalar)}; }

CValue infer_list(const Array& items, CTypes& types) {
  CValue list;
  reserve_expected(list.parts, items.size());
  std::vector<CValue*> each;
  each.reserve(items.size());
  for (const Value& item : items) each.push_back(&list.parts.emplace_back(infer(item, types)));
  list.type = types.wrap(TypeKind::List, unify(each, types));
  return list;
}

void add_field(std::string_view name, CValue field, CValue& product, std::vector<Part>& structure) {
  expect_append(product.parts, name.size());
  product.positions.push_back(structure.size());
  structure.push_back({std::string(name), field.type});
  product.parts.push_back(std::move(field));
}

CValue infer_product(const Object& members, CTypes& types) {
  CValue product;
  std::vector<Part> structure;
  for (const Member& member : members) add_field(member.key, infer(member.value, types), product, structure);
  product.type = types.make(TypeKind::Record, std::move(structure));
  return product;
}

CValue infer_tag(const Value& plain, CTypes& types) {
  CValue product;
  std::vector<Part> structure;
  add_field(kTypeKey, primitive(TypeKind::String, tag_name_for(plain), types), product, structure);
  add_field(kDataKey,
            plain.is<Object>() ? infer_product(plain.as<Object>(), types)
                               : primitive(TypeKind::String, tag_data_for(plain), types),
            product, structure);
  product.type = types.make(TypeKind::Record, std::move(structure));
  return product;
}

CValue infer_untagged(const Value& plain, CTypes& types) {
  switch (plain.type()) {
    case ValueType::Bool: return primitive(TypeKind::Bool, plain, types);
    case ValueType::Int: return primitive(TypeKind::Int, plain, types);
    case ValueType::Float: return primitive(TypeKind::Float, plain, types);
    case ValueType::String: return primitive(TypeKind::String, plain, types);
    case ValueType::Array: return infer_list(plain.as<Array>(), types);
    case ValueType::Object: return infer_product(plain.as<Object>(), types);
    default: return {types.wrap(TypeKind::Optional, types.make(TypeKind::String))};
  }
}

}  // namespace

CValue infer(const Value& plain, CTypes& types) {
  CValue value = needs_tag(plain) ? infer_tag(plain, types) : infer_untagged(plain, types);
  value.source = &plain;
  return value;
}

const CType* unify(std::span<CValue* const> values, CTypes& types) {
  std::map<const CType*, std::size_t> positions;
  std::vector<Part> variants;
  for (const CValue* value : values) {
    if (positions.try_emplace(value->type, variants.size()).second)
      variants.push_back({variant_name(variants.size()), value->type});
  }
  if (variants.empty()) return types.make(TypeKind::String);
  if (variants.size() == 1) return variants.front().type;

  const CType* type = types.make(TypeKind::Union, std::move(variants));
  for (CValue* value : values) {
    expect_growth(sizeof(CValue));
    CValue choice{.type = type, .positions = {positions[value->type]}, .source = value->source};
    choice.parts.push_back(std::move(*value));
    *value = std::move(choice);
  }
  return type;
}

}  // namespace strata::protocol::cvalue
