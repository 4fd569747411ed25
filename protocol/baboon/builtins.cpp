#include "protocol/baboon/builtins.hpp"

#include "core/model/growth.hpp"
#include "core/model/type_checker.hpp"
#include "protocol/schema/wire_reader.hpp"

namespace strata::protocol::baboon {
namespace {

constexpr std::string_view kKindMember = "$ak";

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
    throw_at(written.at, "there is no template or collection named " + in_quotes(name));
  if (arguments.size() != (is_map ? 2 : 1))
    throw_at(written.at, in_quotes(name) + (is_map ? " takes two types" : " takes one type"));
  const Type*& made = collections_[{name, arguments}];
  if (made) return made;
  const std::string inside = describe(*arguments[0]) + (is_map ? ", " + describe(*arguments[1]) : "");
  expect_growth(sizeof(Type));
  Type& type = schema_.add({.kind = is_map          ? TypeKind::TextMap
                                    : name == "opt" ? TypeKind::Optional
                                                    : TypeKind::List,
                            .name = brief_name(name + "[" + inside + "]"),
                            .element = arguments.back(),
                            .key = is_map ? arguments[0] : nullptr,
                            .is_set = name == "set"});
  const std::size_t depth = depths_[type.element] + 1;
  check_schema_nesting(depths_[&type] = depth, written.at);
  if (is_map) new_maps_.emplace_back(&type, written.arguments[0].at);
  return made = &type;
}

const Type* Builtins::envelope(const Reference& written, const Type* content) {
  using Domain = Reference::Domain;
  const Type*& made = envelopes_[{written.domain, content}];
  if (made) return made;
  // What the declaration leaves open is on the wire, and the kind has a bit for each.
  const std::array is_open{written.domain == Domain::Any, written.domain != Domain::Current, !content};
  std::vector<Field> fields{{std::string(kKindMember)}};
  int kind = 0;
  for (std::size_t i = 0; i < is_open.size(); ++i) {
    kind = 2 * kind + (is_open.at(i) ? 1 : 0);
    if (is_open.at(i)) fields.push_back({std::string(kEnvelopeMeta.at(i)), scalar("str")});
  }
  const std::string number = std::to_string(kind);
  expect_growth(2 * sizeof(Type));
  fields[0].type = &schema_.add({.kind = TypeKind::Int, .name = number, .fields = {{number}}});
  fields.push_back({"$c", &any_type()});
  return made = &schema_.add(
             {.kind = TypeKind::Record, .name = "an 'any' of kind " + number, .fields = std::move(fields)});
}

bool is_envelope(const Type& record) {
  if (record.fields.empty() || record.fields[0].name != kKindMember) return false;
  const Type& kind = *record.fields[0].type;
  return kind.kind == TypeKind::Int && !kind.fields.empty();
}

}  // namespace strata::protocol::baboon
