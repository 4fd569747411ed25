#include "protocol/baboon/builtins.hpp"

#include <array>

#include "core/model/type_checker.hpp"

namespace strata::protocol::baboon {
namespace {

struct Scalar {
  std::string_view name;
  TypeKind kind;
  int bits = 64;
};

constexpr std::array<Scalar, 17> kScalars{{
    {"bit", TypeKind::Bool},
    {"i08", TypeKind::Int, 8},
    {"i16", TypeKind::Int, 16},
    {"i32", TypeKind::Int, 32},
    {"i64", TypeKind::Int},
    {"u08", TypeKind::Int, 8},
    {"u16", TypeKind::Int, 16},
    {"u32", TypeKind::Int, 32},
    {"u64", TypeKind::Int},
    {"f32", TypeKind::Float, 32},
    {"f64", TypeKind::Float},
    {"f128", TypeKind::Decimal},
    {"str", TypeKind::String},
    {"bytes", TypeKind::Bytes},
    {"uid", TypeKind::Uuid},
    {"tsu", TypeKind::UtcTime},
    {"tso", TypeKind::ZonedTime},
}};

}  // namespace

Builtins::Builtins(Schema& schema) : schema_(schema) {
  for (const auto& [name, kind, bits] : kScalars) {
    const bool is_unsigned = kind == TypeKind::Int && name.starts_with('u');
    scalars_.emplace(
        name,
        &schema.add({.kind = kind, .name = std::string(name), .bits = bits, .is_unsigned = is_unsigned}));
  }
}

const Type* Builtins::scalar(std::string_view name) const {
  const auto found = scalars_.find(name);
  return found == scalars_.end() ? nullptr : found->second;
}

const Type* Builtins::collection(const Reference& written, const std::vector<const Type*>& arguments) {
  const std::string& name = written.name;
  const bool is_map = name == "map";
  if (!is_map && name != "opt" && name != "lst" && name != "set")
    throw_at(written.at, in_quotes(name) + " takes no type arguments; templates are not supported");
  if (arguments.size() != (is_map ? 2 : 1))
    throw_at(written.at, in_quotes(name) + (is_map ? " takes two types" : " takes one type"));
  const Type*& made = collections_[{name, arguments}];
  if (made) return made;
  const std::string inside = describe(*arguments[0]) + (is_map ? ", " + describe(*arguments[1]) : "");
  return made = &schema_.add({.kind = is_map          ? TypeKind::TextMap
                                      : name == "opt" ? TypeKind::Optional
                                                      : TypeKind::List,
                              .name = brief_name(name + "[" + inside + "]"),
                              .element = arguments.back(),
                              .key = is_map ? key_type(arguments[0], written.arguments[0].at) : nullptr,
                              .is_set = name == "set"});
}

const Type* Builtins::key_type(const Type* key, const Token& at) const {
  // A key stays text in the plain view, and there is none that every reader would take for these Bytes.
  if (key->kind == TypeKind::Bytes) return scalar("str");
  if (key->element || key->kind == TypeKind::Record || key->kind == TypeKind::Tagged)
    throw_at(at, "a map's key must be a builtin scalar, an enum or a foreign type, not " + describe(*key));
  return key;
}

}  // namespace strata::protocol::baboon
