#include "protocol/cvalue/writer.hpp"

#include "protocol/json/scalars.hpp"

namespace strata::protocol::cvalue {
namespace {

void open_with_tag(std::string_view tag, Output& out) {
  out.put(R"({"tag":)");
  write_json_string(out, tag);
}

void write_key(std::string_view name, bool is_first, Output& out) {
  if (!is_first) out.put(',');
  write_json_string(out, name);
  out.put(':');
}

void write_type(const CType& type, Output& out);

void write_type_parts(const CType& type, const std::vector<std::string_view>& fields, Output& out) {
  const bool has_structure = form_of(type.kind).has_structure();
  if (has_structure) out.put(R"(,"structure":{)");
  for (std::size_t i = 0; i < type.parts.size(); ++i) {
    write_key(has_structure ? type.parts[i].name : fields[i], has_structure && i == 0, out);
    write_type(*type.parts[i].type, out);
  }
  if (has_structure) out.put('}');
}

void write_type(const CType& type, Output& out) {
  const Form& form = form_of(type.kind);
  open_with_tag(form.tag, out);
  write_type_parts(type, form.type_fields, out);
  out.put('}');
}

void write_fields(const CValue& product, Output& out) {
  out.put('{');
  for (std::size_t i = 0; i < product.parts.size(); ++i) {
    write_key(product.type->parts[product.positions[i]].name, i == 0, out);
    write_cvalue(product.parts[i], out);
  }
  out.put('}');
}

void write_items(const CValue& list, Output& out) {
  out.put('[');
  for (const CValue& item : list.parts) {
    if (&item != list.parts.data()) out.put(',');
    write_cvalue(item, out);
  }
  out.put(']');
}

void write_entries(const CValue& map, Output& out) {
  out.put('[');
  for (std::size_t i = 0; i < map.parts.size(); i += 2) {
    out.put(i == 0 ? R"({"key":)" : R"(,{"key":)");
    write_cvalue(map.parts[i], out);
    out.put(R"(,"value":)");
    write_cvalue(map.parts[i + 1], out);
    out.put('}');
  }
  out.put(']');
}

void write_content(const CValue& value, Output& out) {
  switch (value.type->kind) {
    case TypeKind::String: return write_json_string(out, value.scalar.as<std::string>());
    case TypeKind::Int: return write_json_integer(out, value.scalar.as<std::int64_t>());
    case TypeKind::Float: return write_json_real(out, value.scalar.as<double>());
    case TypeKind::Bool: return out.put(value.scalar.as<bool>() ? "true" : "false");
    case TypeKind::Record: return write_fields(value, out);
    case TypeKind::List: return write_items(value, out);
    case TypeKind::PairMap: return write_entries(value, out);
    default: return write_cvalue(value.parts.front(), out);
  }
}

}  // namespace

void write_cvalue(const CValue& value, Output& out) {
  const Form& form = form_of(value.type->kind);
  if (form.kind == TypeKind::Optional && value.parts.empty()) {
    open_with_tag("CNone", out);
  } else {
    open_with_tag(form.kind == TypeKind::Optional ? "CSome" : form.tag, out);
    out.put(R"(,"value":)");
    write_content(value, out);
  }
  write_type_parts(*value.type, form.value_fields, out);
  if (form.kind == TypeKind::Union) {
    out.put(R"(,"unionTag":)");
    write_json_string(out, value.type->parts[value.positions.front()].name);
  }
  out.put('}');
}

}  // namespace strata::protocol::cvalue
