#include "protocol/cvalue/schema.hpp"

#include "protocol/cvalue/reader.hpp"
#include "protocol/encoding.hpp"
#include "protocol/schema/language.hpp"

namespace strata::protocol {
namespace cvalue {
namespace {

const Type* define(const CType& ctype, Schema& into) {
  const Form& form = form_of(ctype.kind);
  Type type{.kind = ctype.kind, .name = std::string(form.tag)};
  if (form.has_structure()) {
    for (const Part& part : ctype.parts) type.fields.push_back({part.name, define(*part.type, into)});
  } else if (!form.is_primitive()) {
    if (ctype.kind == TypeKind::PairMap) type.key = define(*ctype.parts.front().type, into);
    type.element = define(*ctype.parts.back().type, into);
  }
  return &into.add(std::move(type));
}

}  // namespace

void define_root(const CType& root, std::string_view name, Schema& into) {
  if (!name.empty()) {
    throw Error(reason::schema,
                "the schema is one type with no name, so it has no type " + in_quotes(name) +
                    "; give the schema's name alone",
                {{"type", name}});
  }
  into.root = define(root, into);
}

std::vector<const Type*> unnamed_parts(const Type& type) {
  std::vector<const Type*> parts{type.key, type.element};
  std::erase(parts, nullptr);
  return parts;
}

}  // namespace cvalue

void compile_ctype(const Value& source, std::string_view type, Schema& into) {
  if (!source.is<Object>()) {
    throw Error(reason::bad_param,
                "the source of a ctype schema must be an Object, not " + std::string(name_of(source.type())),
                {{"param", "source"}});
  }
  cvalue::CTypes types;
  cvalue::define_root(*cvalue::read_ctype(parse_json(json().encode(source)), types), type, into);
}

Value to_ctype(const Type& type) {
  const cvalue::Form& form = cvalue::form_of(type.kind);
  Object result{{"tag", form.tag}};
  const std::vector<const Type*> parts = cvalue::unnamed_parts(type);
  for (std::size_t i = 0; i < parts.size(); ++i) result[form.type_fields.at(i)] = to_ctype(*parts[i]);
  if (form.has_structure()) {
    std::vector<Member> structure;
    structure.reserve(type.fields.size());
    for (const Field& field : type.fields) structure.push_back({field.name, to_ctype(*field.type)});
    result["structure"] = Object(std::move(structure));
  }
  return result;
}

}  // namespace strata::protocol
