#include <algorithm>
#include <protozero/pbf_reader.hpp>
#include <protozero/pbf_writer.hpp>

#include "core/model/growth.hpp"
#include "core/model/utf8.hpp"
#include "protocol/cvalue/schema.hpp"
#include "protocol/malformed.hpp"
#include "protocol/schema/language.hpp"

namespace strata::protocol {
namespace cvalue {
namespace {

using Number = protozero::pbf_tag_type;

// The oneof has the primitives as field 1, and then the other forms in their order.
constexpr Number kPrimitiveField = 1;
constexpr Number kLastField = 6;
constexpr std::size_t kFormsBeforeField = kPrimitives - 2;

constexpr std::string_view kEmptyUnion = "a TypeSchema's union needs at least one variant";

// A message that is given more than once is the merger of its pieces.
using Message = std::vector<std::string_view>;

class TypeSchemaReader {
 public:
  TypeSchemaReader(std::string_view source, CTypes& types) : source_(source), types_(types) {}

  // `within` is what to blame if the message is missing.
  const CType* type(const Message& message, std::string_view within, std::size_t depth) {
    if (!message.empty()) within = message.front();
    if (depth > kDeepestSchema)
      fail(within, "types nest deeper than " + std::to_string(kDeepestSchema) + " levels");
    Number chosen = 0;
    Message content;
    each_field(message, [&](protozero::pbf_reader& field) {
      if (field.tag() > kLastField) return field.skip();
      if (std::exchange(chosen, field.tag()) != field.tag()) content.clear();
      expect_append(content);
      content.push_back(bytes_of(field));
    });
    if (chosen == 0) fail(within, "a type is missing");
    if (chosen == kPrimitiveField) return primitive(content);
    const Form& form = forms()[chosen + kFormsBeforeField];
    return types_.make(form.kind, parts(form, content, depth + 1));
  }

 private:
  const CType* primitive(const Message& message) {
    std::uint64_t kind = 0;
    each_field(message, [&](protozero::pbf_reader& field) {
      if (field.tag() != 1) return field.skip();
      require(field, protozero::pbf_wire_type::varint);
      kind = field.get_uint64();
    });
    if (kind >= kPrimitives) fail(message.back(), "there is no primitive of kind " + std::to_string(kind));
    return types_.make(forms()[kind].kind);
  }

  std::vector<Part> parts(const Form& form, const Message& message, std::size_t depth) {
    if (form.kind == TypeKind::Record) return fields(message, depth);
    std::vector<Part> found;
    if (form.kind == TypeKind::Union) {
      for (const std::string_view variant : all_of(message, 1)) {
        expect_append(found);
        found.push_back({variant_name(found.size()), type({variant}, variant, depth)});
      }
      if (found.empty()) fail(message.front(), kEmptyUnion);
    }
    for (Number number = 1; number <= form.type_fields.size(); ++number)
      found.push_back({"", type(all_of(message, number), message.front(), depth)});
    return found;
  }

  // Of entries with one name the last wins, in the place of the first.
  std::vector<Part> fields(const Message& record, std::size_t depth) {
    std::vector<Part> found;
    std::map<std::string_view, std::size_t> positions;
    for (const std::string_view entry : all_of(record, 1)) {
      const Message names = all_of({entry}, 1);
      const std::string_view name = names.empty() ? "" : names.back();
      if (!is_utf8(name)) fail(name, "a field's name is not UTF-8");
      const auto [known, is_new] = positions.try_emplace(name, found.size());
      expect_append(found, name.size());
      if (is_new) found.push_back({std::string(name)});
      found[known->second].type = type(all_of({entry}, 2), entry, depth);
    }
    return found;
  }

  Message all_of(const Message& message, Number number) const {
    Message found;
    each_field(message, [&](protozero::pbf_reader& field) {
      if (field.tag() != number) return field.skip();
      expect_append(found);
      found.push_back(bytes_of(field));
    });
    return found;
  }

  template <class Take>
  void each_field(const Message& message, const Take& take) const {
    for (std::string_view rest : message) {
      try {
        for (protozero::pbf_reader field(rest.data(), rest.size()); field.next(); rest = rest_of(field))
          take(field);
      } catch (const protozero::end_of_buffer_exception&) {
        fail(rest, "a field is cut short");
      } catch (const protozero::exception&) {
        fail(rest, "this is no protobuf field");
      }
    }
  }

  static std::string_view rest_of(const protozero::pbf_reader& field) {
    return {field.data().data(), field.length()};
  }

  std::string_view bytes_of(protozero::pbf_reader& field) const {
    require(field, protozero::pbf_wire_type::length_delimited);
    const protozero::data_view bytes = field.get_view();
    return {bytes.data(), bytes.size()};
  }

  void require(const protozero::pbf_reader& field, protozero::pbf_wire_type wanted) const {
    if (field.wire_type() != wanted)
      fail(rest_of(field), "field " + std::to_string(field.tag()) + " has the wrong wire type");
  }

  [[noreturn]] void fail(std::string_view at, std::string_view fault) const {
    throw_malformed("TypeSchema", fault, at.data() - source_.data());
  }

  std::string_view source_;
  CTypes& types_;
};

// A ctype's variants are in key order, where `variant10` comes before `variant2`.
std::vector<const Type*> variants_by_number(const Type& type) {
  std::map<std::string_view, const Type*> named;
  std::vector<const Type*> declared;
  declared.reserve(type.fields.size());
  for (const Field& variant : type.fields) declared.push_back(named[variant.name] = variant.type);
  std::vector<const Type*> numbered;
  while (numbered.size() < declared.size()) {
    const auto found = named.find(variant_name(numbered.size()));
    if (found == named.end()) return declared;
    numbered.push_back(found->second);
  }
  return numbered;
}

// Inner messages are built first, because protozero drops one that is opened in place and stays empty.
std::string encode(const Type& type) {
  const Form& form = form_of(type.kind);
  const auto code = static_cast<Number>(&form - forms().data());
  std::string content;
  protozero::pbf_writer inner(content);
  if (form.is_primitive()) {
    if (code != 0) inner.add_uint32(1, code);
  } else if (type.kind == TypeKind::Record) {
    for (const Field& field : type.fields) {
      protozero::pbf_writer entry(inner, 1);
      entry.add_string(1, field.name);
      entry.add_message(2, encode(*field.type));
    }
  } else if (type.kind == TypeKind::Union) {
    if (type.fields.empty())
      throw Error(reason::bad_param, std::string(kEmptyUnion), {{"param", "language"}});
    for (const Type* variant : variants_by_number(type)) inner.add_message(1, encode(*variant));
  } else {
    Number number = 0;
    for (const Type* part : unnamed_parts(type)) inner.add_message(++number, encode(*part));
  }
  std::string message;
  protozero::pbf_writer(message).add_message(
      form.is_primitive() ? kPrimitiveField : static_cast<Number>(code - kFormsBeforeField), content);
  return message;
}

}  // namespace
}  // namespace cvalue

void compile_typeschema(const Value& source, std::string_view type, Schema& into) {
  if (!source.is<Bytes>()) {
    throw Error(reason::bad_param,
                "the source of a typeschema schema must be Bytes, not " + std::string(name_of(source.type())),
                {{"param", "source"}});
  }
  const std::string_view bytes = source.as<Bytes>().data;
  cvalue::CTypes types;
  cvalue::define_root(*cvalue::TypeSchemaReader(bytes, types).type({bytes}, bytes, 0), type, into);
}

Value to_typeschema(const Type& type) { return Bytes{cvalue::encode(type)}; }

}  // namespace strata::protocol
