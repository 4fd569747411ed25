// Reads C3's typed JSON, and guesses where a client left the types out.
#include "core/model/type_checker.hpp"
#include "protocol/c3/codec.hpp"
#include "protocol/c3/types.hpp"
#include "protocol/schema/wire_reader.hpp"
#include "protocol/schema/wire_scalars.hpp"

namespace strata::protocol::c3 {
namespace {

using Kind = JsonNode::Kind;

// A guess notes a name that the message did not hold, so the notes could outgrow it without end.
constexpr std::size_t kMaxNotedBytes = std::size_t{64} << 20;

const std::string* tag_of(const JsonNode& node) {
  const JsonNode* tag = node.find(kTypeKey);
  return tag && tag->is(Kind::String) ? &tag->text : nullptr;
}

const JsonNode* boxed_in(const JsonNode& node) {
  return node.items.size() == 2 ? node.find(kValueKey) : nullptr;
}

class Reader final : public WireReader {
 public:
  Reader(const Schema* schema, const JsonNode& root)
      : is_c3_(is_c3(schema)), root_(root), types_(schema, made_) {}

 private:
  Reading read(const JsonNode& node, const Type& target) override {
    if (target.kind == TypeKind::Optional) return read_shape(node, target);
    if (const std::string* tag = tag_of(node); tag && names_type(node, *tag, target))
      return read_tagged(node, *tag, target);
    if (target.kind == TypeKind::Any) return guess(node);
    if (target.kind == TypeKind::Union) return guess_variant(node, target);
    // A later read may have another target, so the outermost type is noted even where this one gives it.
    return &node == &root_ && is_c3_ ? noting(read_shape(node, target), target) : read_shape(node, target);
  }

  // Whether the member `type` is the value's type, rather than data.
  bool names_type(const JsonNode& node, const std::string& tag, const Type& target) {
    if (target.kind == TypeKind::Record) return is_c3_ || (!target.field(kTypeKey) && tag != target.name);
    if (target.kind == TypeKind::Union) return types_.find(tag) != nullptr;
    if (!target.key) return true;
    const JsonNode* boxed = boxed_in(node);
    return boxed && boxed->is(Kind::Object) && types_.find(tag);
  }

  Reading read_tagged(const JsonNode& node, const std::string& tag, const Type& target) {
    const Type* type = types_.find(tag);
    if (!type) return refuse([&] { return "unknown type " + in_quotes(tag); });
    // C3 has no names for another language's variants. There, the plain view alone has to fit.
    if (!types_.is_a(*type, target) && (is_c3_ || target.kind != TypeKind::Union))
      return refuse([&] { return "expected " + describe(target) + ", found " + in_quotes(tag); });
    const bool is_implied = &node != &root_ && is_same(*type, target);
    if (type->kind == TypeKind::Record)
      return is_implied ? read_record(node, *type) : noting(read_record(node, *type), *type);
    const JsonNode* boxed = boxed_in(node);
    if (!boxed) return refuse([&] { return "a boxed " + in_quotes(tag) + " has just 'type' and 'value'"; });
    if (is_open(*type))
      return refuse([&] { return "a box names its value's own type, not " + in_quotes(tag); });
    Reading value = read_shape(*boxed, *type);
    // The form is kept, as in `map<string,int>`.
    if (value && is_collection(*type) && !is_implied) value->note(kTypeNote, tag);
    return value;
  }

  Reading read_record(const JsonNode& node, const Type& record) override {
    Reading fields = read_fields(node, record, !record.may_omit_optionals);
    if (!fields) return std::nullopt;
    for (const JsonNode& member : node.items) {
      const bool is_tag = member.key == kTypeKey && member.is(Kind::String) && member.text == record.name;
      if (!is_tag && !fields->plain.find(member.key))
        return refuse([&] { return describe(record) + " has no field " + in_quotes(member.key); });
    }
    return fields;
  }

  // What is guessed here, the writer infers again, so it needs no note.
  Reading guess(const JsonNode& node) {
    if (node.is(Kind::Array)) return read_items(node, any_type());
    if (node.is(Kind::Object)) return read_members(node, any_type(), any_type());
    if (std::optional<Value> scalar = natural_scalar(node)) return Noted{std::move(*scalar), {}};
    return refuse([&] { return "the number " + in_quotes(node.text) + " is out of range"; });
  }

  Reading guess_variant(const JsonNode& node, const Type& target) {
    const std::optional<std::size_t> choice = choose(node, target, Tie::First);
    if (!choice) return refuse_type(node, target);
    if (is_trying()) return Noted();
    const Type& variant = *target.fields[*choice].type;
    return is_c3_ && !is_open(variant) ? noting(read_shape(node, variant), variant) : read(node, variant);
  }

  // A scalar's plain view shows its type.
  Reading noting(Reading value, const Type& type) {
    if (!value || is_trying() || (type.kind != TypeKind::Record && !is_collection(type))) return value;
    std::string name = format_type(type);
    noted_bytes_ += name.size();
    if (noted_bytes_ > kMaxNotedBytes) {
      throw Error(reason::value_too_large, "the names of the value's types are too large to keep",
                  {{"limit", kMaxNotedBytes}});
    }
    value->note(kTypeNote, std::move(name));
    return value;
  }

  bool is_c3_;
  const JsonNode& root_;
  Schema made_;
  Types types_;
  std::size_t noted_bytes_ = 0;
};

}  // namespace

Decoded read_typed(const JsonNode& wire, const Schema* schema, const Type& target) {
  return Reader(schema, wire).decode(wire, target);
}

}  // namespace strata::protocol::c3
