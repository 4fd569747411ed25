#include "protocol/cvalue/nearest.hpp"

#include <algorithm>
#include <deque>

#include "core/model/growth.hpp"
#include "core/model/type_checker.hpp"
#include "protocol/cvalue/inference.hpp"

namespace strata::protocol::cvalue {
namespace {

// A recursive type can wrap each level of a value many times. Below this depth inference takes over.
constexpr std::size_t kDeepest = 2 * kDeepestSchema;
// A CType has no names to refer to, so types that use one another could take exponential room to write out.
constexpr std::size_t kLargestRepeated = 256;

struct Slot {
  const Value* plain;
  CValue* value;
};

// All the values that must share a CType are typed together, so that the items of a list agree on how far a
// recursive type is unrolled, and on what an Any stands for.
using Slots = std::vector<Slot>;

class Mapper {
 public:
  explicit Mapper(CTypes& types) : types_(types) {}

  const CType* fill(const Type& type, const Slots& slots) {
    if (depth_ > kDeepest) return fill_by_inference(slots);
    const bool is_record = type.kind == TypeKind::Record || type.kind == TypeKind::Tagged;
    if (!slots.empty() || (!is_record && type.kind != TypeKind::Union)) return descend(type, slots);
    // No value reaches this far, so it may be cut off.
    if (is_record && open_.contains(&type)) return types_.make(TypeKind::Record);
    const CType*& known = without_values_[&type];
    if (!known) return known = descend(type, slots);
    return known->size <= kLargestRepeated ? known : types_.make(TypeKind::Record);
  }

 private:
  const CType* descend(const Type& type, const Slots& slots) {
    expect_growth(slots.size() * sizeof(Slot));
    const auto opened = open_.insert(&type);
    ++depth_;
    const CType* result = fill_by_kind(type, slots);
    --depth_;
    open_.erase(opened);
    return result;
  }

  const CType* fill_by_kind(const Type& type, const Slots& slots) {
    switch (type.kind) {
      case TypeKind::Optional: return fill_optional(type, slots);
      case TypeKind::List: return fill_list(type, slots);
      case TypeKind::TextMap:
      case TypeKind::PairMap: return fill_map(type, slots);
      case TypeKind::Record:
        return type.subtypes.empty() ? fill_product(type.fields, slots) : fill_subtypes(type, slots);
      case TypeKind::Union: return fill_union(type, slots);
      case TypeKind::Tagged:
        return type.is_branch ? fill_product(type.fields, slots) : fill_tagged(type, slots);
      default: break;
    }
    if (!slots.empty()) return fill_by_inference(slots);
    if (type.kind == TypeKind::Bytes) return infer(Bytes{}, types_).type;
    const bool has_own =
        type.kind == TypeKind::Bool || type.kind == TypeKind::Int || type.kind == TypeKind::Float;
    return types_.make(has_own ? type.kind : TypeKind::String);
  }

  const CType* fill_by_inference(const Slots& slots) {
    std::vector<CValue*> values;
    values.reserve(slots.size());
    for (const auto& [plain, value] : slots) values.push_back(&(*value = infer(*plain, types_)));
    return unify(values, types_);
  }

  const CType* fill_optional(const Type& type, const Slots& slots) {
    Slots present;
    for (const auto& [plain, value] : slots) {
      expect_growth(sizeof(CValue));
      if (!plain->is_null()) present.push_back({plain, &value->parts.emplace_back()});
    }
    return finish(slots, TypeKind::Optional, {{"", fill(*type.element, present)}});
  }

  const CType* fill_list(const Type& type, const Slots& slots) {
    Slots items;
    for (const auto& [plain, value] : slots) {
      reserve_expected(value->parts, plain->as<Array>().size());
      for (const Value& item : plain->as<Array>()) items.push_back({&item, &value->parts.emplace_back()});
    }
    return finish(slots, TypeKind::List, {{"", fill(*type.element, items)}});
  }

  const CType* fill_map(const Type& type, const Slots& slots) {
    Slots keys;
    Slots values;
    for (const Slot& slot : slots) {
      std::vector<CValue>& parts = slot.value->parts;
      const auto add = [&](const Value* key, const Value* value) {
        keys.push_back({key, &parts.emplace_back()});
        values.push_back({value, &parts.emplace_back()});
      };
      if (const auto* pairs = slot.plain->get_if<Array>()) {
        reserve_expected(parts, 2 * pairs->size());
        for (const Value& pair : *pairs) add(pair.find("key"), pair.find("value"));
      } else {
        reserve_expected(parts, 2 * slot.plain->as<Object>().size());
        for (const Member& member : slot.plain->as<Object>())
          add(&keys_.emplace_back(member.key), &member.value);
      }
    }
    // Only a CMap of CStrings has an Object for its plain view, as a TextMap must.
    const CType* key = type.kind == TypeKind::TextMap ? fill_by_inference(keys) : fill(*type.key, keys);
    for (const Slot& slot : keys) slot.value->source = nullptr;
    return finish(slots, TypeKind::PairMap, {{"", key}, {"", fill(*type.element, values)}});
  }

  const CType* fill_product(std::span<const Field> fields, const Slots& slots) {
    static const Value kOmitted;
    for (const Slot& slot : slots) reserve_expected(slot.value->parts, fields.size());
    std::vector<Part> structure;
    for (const Field& field : fields) {
      Slots members;
      for (const auto& [plain, value] : slots) {
        const Value* member = plain->find(field.name);
        members.push_back({member ? member : &kOmitted, &value->parts.emplace_back()});
        value->positions.push_back(structure.size());
      }
      structure.push_back({field.name, fill(*field.type, members)});
    }
    return finish(slots, TypeKind::Record, std::move(structure));
  }

  const CType* fill_union(const Type& type, const Slots& slots) {
    return fill_variants(
        type.fields, slots, [&](const Value& plain) { return checker_.variant_for(plain, type); },
        [&](const Field& variant, const Slots& chosen) { return fill(*variant.type, chosen); });
  }

  // Each variant is a CProduct of one field, so that the plain view keeps the name of its branch.
  const CType* fill_tagged(const Type& type, const Slots& slots) {
    return fill_variants(
        type.fields, slots, [&](const Value& plain) { return type.field(plain.as<Object>().begin()->key); },
        [&](const Field& branch, const Slots& chosen) {
          return fill_product({&branch, 1}, chosen);
        });
  }

  const CType* fill_subtypes(const Type& type, const Slots& slots) {
    std::vector<Field> records{{type.name, &type}};
    for (const Type* subtype : type.subtypes) records.push_back({subtype->name, subtype});
    return fill_variants(
        records, slots,
        [&](const Value& plain) {
          return &*std::ranges::find(records, checker_.record_for(plain, type), &Field::type);
        },
        [&](const Field& record, const Slots& chosen) { return fill_product(record.type->fields, chosen); });
  }

  const CType* fill_variants(const std::vector<Field>& variants, const Slots& slots, const auto& choose,
                             const auto& fill_variant) {
    std::vector<Slots> chosen(variants.size());
    for (const auto& [plain, value] : slots) {
      const std::size_t position = choose(*plain) - variants.data();
      value->positions = {position};
      chosen[position].push_back({plain, &value->parts.emplace_back()});
    }
    std::set<std::string_view> names;
    for (const Field& variant : variants) names.insert(variant.name);
    std::vector<Part> structure;
    for (std::size_t i = 0; i < variants.size(); ++i) {
      structure.push_back({names.size() == variants.size() ? variants[i].name : variant_name(i),
                           fill_variant(variants[i], chosen[i])});
    }
    return finish(slots, TypeKind::Union, std::move(structure));
  }

  const CType* finish(const Slots& slots, TypeKind kind, std::vector<Part> parts) {
    const CType* type = types_.make(kind, std::move(parts));
    for (const auto& [plain, value] : slots) {
      value->type = type;
      value->source = plain;
    }
    return type;
  }

  CTypes& types_;
  TypeChecker checker_;
  std::size_t depth_ = 0;
  std::multiset<const Type*> open_;
  std::map<const Type*, const CType*> without_values_;
  std::deque<Value> keys_;
};

using PartsBySource = std::map<std::pair<const Value*, const CType*>, const CValue*>;

void index_parts(const CValue& value, PartsBySource& index) {
  if (value.source) index.try_emplace({value.source, value.type->sorted}, &value);
  for (const CValue& part : value.parts) index_parts(part, index);
}

void adopt(CValue& value, const PartsBySource& written) {
  if (const auto found = written.find({value.source, value.type->sorted}); found != written.end()) {
    value = *found->second;
  } else {
    for (CValue& part : value.parts) adopt(part, written);
  }
}

}  // namespace

CValue nearest(const Value& plain, const Type& type, CTypes& types) {
  CValue value;
  Mapper(types).fill(type, {{&plain, &value}});
  return value;
}

void adopt_agreeing_parts(CValue& value, const CValue& written) {
  PartsBySource index;
  index_parts(written, index);
  adopt(value, index);
}

}  // namespace strata::protocol::cvalue
