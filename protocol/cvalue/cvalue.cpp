#include "protocol/cvalue/cvalue.hpp"

#include <algorithm>
#include <cmath>

#include "core/model/growth.hpp"
#include "protocol/base64.hpp"
#include "protocol/json/tags.hpp"

namespace strata::protocol::cvalue {
namespace {

Value view_of_fields(CValue& product, Tags tags) {
  product.is_tag = false;
  std::vector<Member> members;
  reserve_expected(members, product.parts.size());
  for (std::size_t i = 0; i < product.parts.size(); ++i)
    members.push_back({product.type->parts[product.positions[i]].name, plain_view(product.parts[i], tags)});
  return Object(std::move(members));
}

// Nothing unless the product is a sound tag. An unsound one is still a good CValue, so it is kept as data.
std::optional<Value> view_of_tag(CValue& product) {
  if (product.parts.size() != 2) return std::nullopt;
  const std::optional<std::size_t> name_at = product.type->position_of(kTypeKey);
  if (!name_at || !product.type->position_of(kDataKey)) return std::nullopt;
  const bool is_name_first = product.positions[0] == *name_at;
  const auto* name = product.parts[is_name_first ? 0 : 1].scalar.get_if<std::string>();
  const std::optional<Tag> tag = name ? tag_named(*name) : std::nullopt;

  CValue& data = product.parts[is_name_first ? 1 : 0];
  if (tag == Tag::Object && data.type->kind == TypeKind::Record) return view_of_fields(data, Tags::Apply);
  const auto* text = data.scalar.get_if<std::string>();
  if (text && tag == Tag::Bytes) {
    if (std::optional<std::string> bytes = base64_decode(*text)) return Bytes{std::move(*bytes)};
  } else if (text && tag == Tag::Float) {
    if (const std::optional<double> number = non_finite_named(*text)) return *number;
  }
  return std::nullopt;
}

bool has_distinct_string_keys(const CValue& map) {
  std::set<std::string_view> keys;
  for (std::size_t i = 0; i < map.parts.size(); i += 2) {
    const auto* key = map.parts[i].scalar.get_if<std::string>();
    if (!key || !keys.insert(*key).second) return false;
  }
  return true;
}

Value view_of_map(CValue& map, Tags tags) {
  std::vector<CValue>& parts = map.parts;
  if (has_distinct_string_keys(map)) {
    std::vector<Member> members;
    for (std::size_t i = 0; i < parts.size(); i += 2)
      members.push_back({parts[i].scalar.as<std::string>(), plain_view(parts[i + 1], tags)});
    return Object(std::move(members));
  }
  Array pairs;
  for (std::size_t i = 0; i < parts.size(); i += 2) {
    Object pair;
    pair["key"] = plain_view(parts[i], tags);
    pair["value"] = plain_view(parts[i + 1], tags);
    pairs.emplace_back(std::move(pair));
  }
  return pairs;
}

}  // namespace

bool identical(const CValue& a, const CValue& b) {
  return a.type == b.type && a.positions == b.positions && identical(a.scalar, b.scalar) &&
         std::ranges::equal(a.parts, b.parts,
                            [](const CValue& x, const CValue& y) { return identical(x, y); });
}

Value plain_view(CValue& value, Tags tags) {
  switch (value.type->kind) {
    case TypeKind::Record:
      if (std::optional<Value> meant = tags == Tags::Apply ? view_of_tag(value) : std::nullopt) {
        value.is_tag = true;
        return std::move(*meant);
      }
      return view_of_fields(value, tags);
    case TypeKind::List: {
      Array items;
      reserve_expected(items, value.parts.size());
      for (CValue& item : value.parts) items.push_back(plain_view(item, tags));
      return items;
    }
    case TypeKind::PairMap: return view_of_map(value, tags);
    default: return value.parts.empty() ? value.scalar : plain_view(value.parts.front(), tags);
  }
}

bool needs_tag(const Value& plain) {
  if (const auto* number = plain.get_if<double>()) return !std::isfinite(*number);
  const auto* members = plain.get_if<Object>();
  if (!members) return plain.is<Bytes>();
  const Value* name = members->size() == 2 && members->find(kDataKey) ? members->find(kTypeKey) : nullptr;
  return name && name->is<std::string>() && tag_named(name->as<std::string>());
}

std::string_view tag_name_for(const Value& plain) {
  return plain.is<Bytes>() ? "bytes" : plain.is<double>() ? "float" : "object";
}

std::string tag_data_for(const Value& plain) {
  if (const auto* bytes = plain.get_if<Bytes>()) return base64_encode(bytes->data);
  return std::string(non_finite_name(plain.as<double>()));
}

}  // namespace strata::protocol::cvalue
