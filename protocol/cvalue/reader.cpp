#include "protocol/cvalue/reader.hpp"

#include <algorithm>
#include <charconv>

#include "core/model/growth.hpp"
#include "protocol/cvalue/place.hpp"
#include "protocol/json/scalars.hpp"

namespace strata::protocol::cvalue {
namespace {

using Kind = JsonNode::Kind;

const Form* value_form_tagged(std::string_view tag) {
  if (tag == "CSome" || tag == "CNone") return &form_of(TypeKind::Optional);
  return tag == "COptional" ? nullptr : form_tagged(tag);
}

std::string tag_of(const CType& type) { return std::string(form_of(type.kind).tag); }

// Exact, where a double would round 9007199254740993.0.
std::int64_t read_whole_number(const Place& place) {
  const std::string_view text = place.node().text;
  const std::string_view mantissa = text.substr(0, text.find_first_of("eE"));
  std::string digits(mantissa);
  std::int64_t scale = 0;
  if (mantissa.size() < text.size()) {
    const std::string_view written =
        text.substr(mantissa.size() + (text[mantissa.size() + 1] == '+' ? 2 : 1));
    int exponent =
        written.starts_with('-') ? std::numeric_limits<int>::min() : std::numeric_limits<int>::max();
    std::from_chars(written.begin(), written.end(), exponent);
    scale = exponent;
  }
  if (const std::size_t point = digits.find('.'); point != std::string::npos) {
    digits.erase(point, 1);
    scale -= static_cast<std::int64_t>(digits.size() - point);
  }
  if (digits.find_first_of("123456789") == std::string::npos) return 0;
  for (; digits.back() == '0'; ++scale) digits.pop_back();
  if (scale < 0) place.mismatch("a CInt holds a whole number, not " + in_quotes(text));

  constexpr std::int64_t kTooManyZeros = 19;
  digits.append(std::min(scale, kTooManyZeros), '0');
  std::int64_t number = 0;
  if (std::from_chars(digits.data(), digits.data() + digits.size(), number).ec != std::errc())
    place.malformed(in_quotes(text) + " does not fit in int64");
  return number;
}

Value read_scalar(const Place& place, const CType& type) {
  const JsonNode& node = place.node();
  const Kind wanted = type.kind == TypeKind::String ? Kind::String
                      : type.kind == TypeKind::Bool ? Kind::Bool
                                                    : Kind::Number;
  if (!node.is(wanted)) {
    place.mismatch("a " + tag_of(type) + " holds " + std::string(name_of(wanted)) + ", not " +
                   std::string(name_of(node.kind)));
  }
  if (type.kind == TypeKind::Int) return read_whole_number(place);
  if (type.kind != TypeKind::Float) return untagged_value(node);
  try {
    return read_json_real(node.text, 0);
  } catch (const Error&) {
    place.malformed(in_quotes(node.text) + " is too large for a CFloat");
  }
}

class Reader {
 public:
  Reader(CTypes& types, std::size_t deepest_type) : types_(types), deepest_type_(deepest_type) {}

  const CType* type(const Place& place, std::size_t depth) {
    if (depth > deepest_type_)
      place.malformed("types nest deeper than " + std::to_string(deepest_type_) + " levels");
    const Place tag = place.member("tag", Kind::String);
    const Form* form = form_tagged(tag.node().text);
    if (!form) tag.malformed(in_quotes(tag.node().text) + " is not the tag of a CType");
    return type_in(place, *form, form->type_fields, depth);
  }

  CValue value(const Place& place) {
    const Place tag = place.member("tag", Kind::String);
    const Form* form = value_form_tagged(tag.node().text);
    if (!form) tag.malformed(in_quotes(tag.node().text) + " is not the tag of a CValue");
    CValue result{.type = type_in(place, *form, form->value_fields, 0)};
    switch (form->kind) {
      case TypeKind::Record: read_fields(place.member("value", Kind::Object), result); break;
      case TypeKind::List: read_items(place.member("value", Kind::Array), result); break;
      case TypeKind::PairMap: read_entries(place.member("value", Kind::Array), result); break;
      case TypeKind::Union: read_variant(place, result); break;
      case TypeKind::Optional:
        if (tag.node().text == "CSome") add_part(place.member("value"), 0, result);
        break;
      default: result.scalar = read_scalar(place.member("value"), *result.type);
    }
    return result;
  }

 private:
  const CType* type_in(const Place& place, const Form& form, const std::vector<std::string_view>& fields,
                       std::size_t depth) {
    std::vector<Part> parts;
    parts.reserve(fields.size());
    for (const std::string_view field : fields) parts.push_back({"", type(place.member(field), depth + 1)});
    if (form.has_structure()) {
      const Place structure = place.member("structure", Kind::Object);
      for (const JsonNode& part : structure.node().items)
        parts.push_back({part.key, type(structure.at(part), depth + 1)});
    }
    return types_.make(form.kind, std::move(parts));
  }

  // `position` is that of its declared type among the parts of the whole's.
  void add_part(const Place& place, std::size_t position, CValue& whole) {
    expect_append(whole.parts);
    const CType& found = *whole.parts.emplace_back(value(place)).type;
    const CType& declared = *whole.type->parts[position].type;
    if (found.sorted == declared.sorted) return;
    place.mismatch("a " + tag_of(declared) + " is declared, but this is a " + tag_of(found) +
                   (found.kind == declared.kind ? " of other types" : ""));
  }

  void read_items(const Place& items, CValue& list) {
    reserve_expected(list.parts, items.node().items.size());
    for (const JsonNode& item : items.node().items) add_part(items.at(item), 0, list);
  }

  void read_entries(const Place& entries, CValue& map) {
    for (const JsonNode& item : entries.node().items) {
      const Place entry = entries.at(item);
      add_part(entry.member("key"), 0, map);
      add_part(entry.member("value"), 1, map);
    }
  }

  void read_fields(const Place& fields, CValue& product) {
    std::vector<bool> is_given(product.type->parts.size());
    for (const JsonNode& field : fields.node().items) {
      const std::optional<std::size_t> position = product.type->position_of(field.key);
      if (!position) fields.at(field).mismatch("the structure has no field " + in_quotes(field.key));
      add_part(fields.at(field), *position, product);
      product.positions.push_back(*position);
      is_given[*position] = true;
    }
    for (std::size_t i = 0; i < is_given.size(); ++i) {
      if (!is_given[i])
        fields.mismatch("the field " + in_quotes(product.type->parts[i].name) + " has no value");
    }
  }

  void read_variant(const Place& place, CValue& choice) {
    const Place content = place.member("value");
    const Place name = place.member("unionTag", Kind::String);
    const std::optional<std::size_t> position = choice.type->position_of(name.node().text);
    if (!position) name.mismatch("the structure has no variant " + in_quotes(name.node().text));
    add_part(content, *position, choice);
    choice.positions = {*position};
  }

  CTypes& types_;
  std::size_t deepest_type_;
};

}  // namespace

CValue read_cvalue(const JsonNode& wire, CTypes& types) {
  // The nesting of the JSON is the only bound, so that whatever is inferred can be written back.
  return Reader(types, std::numeric_limits<std::size_t>::max()).value(Place(wire, "CValue"));
}

const CType* read_ctype(const JsonNode& wire, CTypes& types) {
  return Reader(types, kDeepestSchema).type(Place(wire, "CType"), 0);
}

bool is_meant_as_cvalue(const JsonNode& wire) {
  const JsonNode* tag = wire.find("tag");
  return tag && value_form_tagged(tag->text) && wire.find(tag->text == "CNone" ? "innerType" : "value");
}

}  // namespace strata::protocol::cvalue
