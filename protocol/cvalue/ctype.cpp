#include "protocol/cvalue/ctype.hpp"

#include <algorithm>
#include <numeric>

#include "core/model/error.hpp"
#include "core/model/growth.hpp"

namespace strata::protocol::cvalue {

const std::array<Form, 9>& forms() {
  static const std::array<Form, 9> kForms{{
      {TypeKind::String, "CString"},
      {TypeKind::Int, "CInt"},
      {TypeKind::Float, "CFloat"},
      {TypeKind::Bool, "CBoolean"},
      {TypeKind::Record, "CProduct"},
      {TypeKind::List, "CList", {"valuesType"}, {"subtype"}},
      {TypeKind::PairMap, "CMap", {"keysType", "valuesType"}, {"keysType", "valuesType"}},
      {TypeKind::Union, "CUnion"},
      {TypeKind::Optional, "COptional", {"innerType"}, {"innerType"}},
  }};
  return kForms;
}

const Form& form_of(TypeKind kind) {
  const auto* found = std::ranges::find(forms(), kind, &Form::kind);
  if (found == forms().end()) throw Error(reason::bug, "the type is no CType");
  return *found;
}

const Form* form_tagged(std::string_view tag) {
  const auto* found = std::ranges::find(forms(), tag, &Form::tag);
  return found == forms().end() ? nullptr : found;
}

std::string variant_name(std::size_t position) { return "variant" + std::to_string(position); }

std::optional<std::size_t> CType::position_of(std::string_view name) const {
  const auto found = std::ranges::lower_bound(
      by_name, name, {}, [&](std::size_t at) -> std::string_view { return parts[at].name; });
  return found != by_name.end() && parts[*found].name == name ? std::optional(*found) : std::nullopt;
}

const CType* CTypes::make(TypeKind kind, std::vector<Part> parts) {
  CType fresh{kind, std::move(parts)};
  if (const auto known = types_.find(fresh); known != types_.end()) return &*known;
  expect_growth(sizeof(CType) + 2 * fresh.parts.size() * sizeof(Part));
  for (const Part& part : fresh.parts) fresh.size += part.type->size;
  fresh.by_name.resize(fresh.parts.size());
  std::iota(fresh.by_name.begin(), fresh.by_name.end(), 0);
  std::ranges::stable_sort(fresh.by_name, {},
                           [&](std::size_t at) -> std::string_view { return fresh.parts[at].name; });
  const CType& type = *types_.insert(std::move(fresh)).first;

  std::vector<Part> in_order;
  in_order.reserve(type.parts.size());
  for (const std::size_t at : type.by_name)
    in_order.push_back({type.parts[at].name, type.parts[at].type->sorted});
  type.sorted = make(kind, std::move(in_order));
  return &type;
}

}  // namespace strata::protocol::cvalue
