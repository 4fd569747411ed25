// Baboon's JSON, to and from plain views.
#include <absl/strings/ascii.h>
#include <absl/strings/escaping.h>

#include <algorithm>
#include <span>

#include "core/model/scalar_types.hpp"
#include "core/model/type_checker.hpp"
#include "protocol/baboon/builtins.hpp"
#include "protocol/baboon/options.hpp"
#include "protocol/schema/wire_reader.hpp"
#include "protocol/schema/wire_scalars.hpp"
#include "protocol/schema/wire_writer.hpp"

namespace strata::protocol {
namespace baboon {
namespace {

using NodeKind = JsonNode::Kind;

// A number that Strata cannot hold is the nearest Float, or failing that its text.
Noted foreign_scalar(const JsonNode& node) {
  std::optional<Value> plain = natural_scalar(node);
  if (!plain) plain = read_scalar(node, {.kind = TypeKind::Float});
  Noted scalar{plain ? std::move(*plain) : Value(node.text), {}};
  if (!node.is(NodeKind::Number)) return scalar;
  std::string canonical;
  Output out(canonical, std::string::npos);
  write_scalar(scalar.plain, out);
  if (canonical != node.text) scalar.note(kNumberNote, node.text);
  return scalar;
}

class Reader final : public WireReader {
 public:
  explicit Reader(Options options) : options_(options) {}

 private:
  Reading read(const JsonNode& node, const Type& type) override {
    switch (type.kind) {
      case TypeKind::Any: return read_foreign(node);
      case TypeKind::Int:
        if (type.bits == 64 && node.is(NodeKind::String) && is_scalar_text(node.text, type))
          return read_shape({.kind = NodeKind::Number, .text = node.text}, type);
        break;
      case TypeKind::Bytes:
        if (options_.has_hex_bytes) return read_hex(node);
        break;
      case TypeKind::Record:
        if (!type.subtypes.empty()) return read_subtype(node, type);
        break;
      case TypeKind::Union:
        if (const auto variant = choose(node, type, Tie::First))
          return is_trying() ? Noted() : read(node, *type.fields[*variant].type);
        return refuse_type(node, type);
      case TypeKind::Tagged: return read_adt(node, type);
      default: break;
    }
    return read_shape(node, type);
  }

  Reading read_record(const JsonNode& node, const Type& record) override {
    for (const JsonNode& member : is_envelope(record) ? std::span(node.items) : std::span<const JsonNode>()) {
      const bool is_meta = std::ranges::find(kEnvelopeMeta, member.key) != kEnvelopeMeta.end();
      if (is_meta && member.is(NodeKind::String) && !record.field(member.key))
        return refuse([&] { return describe(record) + " takes no " + in_quotes(member.key); });
    }
    return read_fields(node, record, true);
  }

  Reading read_foreign(const JsonNode& node) {
    if (is_trying()) return Noted();
    if (node.is(NodeKind::Array)) return read_items(node, any_type());
    if (node.is(NodeKind::Object)) return read_members(node, any_type(), any_type());
    return foreign_scalar(node);
  }

  Reading read_hex(const JsonNode& node) {
    if (!node.is(NodeKind::String) || node.text.size() % 2 != 0 ||
        !std::ranges::all_of(node.text, absl::ascii_isxdigit))
      return refuse_type(node, {.name = "bytes in hex"});
    return Noted{Bytes{absl::HexStringToBytes(node.text)}, {}};
  }

  Reading read_subtype(const JsonNode& node, const Type& type) {
    const std::optional<std::size_t> choice = choose(node, type, Tie::First);
    if (is_trying()) return choice ? Reading(Noted()) : std::nullopt;
    return read_record(node, choice.value_or(0) == 0 ? type : *type.subtypes[*choice - 1]);
  }

  bool is_wrapped(const JsonNode& node, const Type& adt) const {
    const Field* branch = node.items.size() == 1 ? adt.field(node.items[0].key) : nullptr;
    if (!branch) return false;
    // A bare branch may have a field of its own name.
    if (!branch->type->field(branch->name)) return true;
    return node.items[0].is(NodeKind::Object) && (!adt.is_branch || options_.wraps_branches);
  }

  Reading read_adt(const JsonNode& node, const Type& adt) {
    if (!node.is(NodeKind::Object) || is_wrapped(node, adt)) return read_shape(node, adt);
    const std::optional<std::size_t> choice = adt.is_branch ? 0 : choose(node, adt, Tie::Refuse);
    if (!choice) {
      return refuse([&] {
        return "the object names no branch of " + describe(adt) + ", and its fields do not fit exactly one";
      });
    }
    if (is_trying() && !adt.is_branch) return Noted();
    return in_branch(adt.fields[*choice], read(node, *adt.fields[*choice].type));
  }

  Options options_;
};

class Writer {
 public:
  Writer(Options options, Output& out) : options_(options), out_(out) {}

  void write(const Value& value, const Type& type, Notes notes) {
    if (value.is_null()) return out_.put("null");
    switch (type.kind) {
      case TypeKind::Optional: return write(value, *type.element, notes);
      case TypeKind::Union: return write(value, *checker_.variant_for(value, type)->type, notes);
      case TypeKind::Record:
        return write_record(value, type.subtypes.empty() ? type : *checker_.record_for(value, type), notes);
      case TypeKind::Tagged: return write_adt(value.as<Object>(), type, notes);
      case TypeKind::Decimal: return out_.put(value.as<std::string>());
      case TypeKind::PairMap:
        if (value.is<Array>()) return write_contents(value, pair_of(type), notes);
        [[fallthrough]];
      case TypeKind::List:
      case TypeKind::TextMap: return write_contents(value, *type.element, notes);
      case TypeKind::Any: return write_foreign(value, notes);
      default: return write_builtin(value, type);
    }
  }

 private:
  void write_contents(const Value& container, const Type& element, Notes notes) {
    const auto each = [&](const Value& part, Notes below) { write(part, element, below); };
    if (container.is<Array>()) return write_items(container.as<Array>(), notes, out_, each);
    write_members(container.as<Object>(), notes, out_, each);
  }

  void write_foreign(const Value& value, Notes notes) {
    if (value.is<Array>() || value.is<Object>()) return write_contents(value, any_type(), notes);
    if (const std::string* number = notes.text(kNumberNote)) return out_.put(*number);
    write_builtin(value, any_type());
  }

  void write_builtin(const Value& value, const Type& type) {
    if (value.is<Bytes>() && options_.has_hex_bytes)
      return write_json_string(out_, absl::AsciiStrToUpper(absl::BytesToHexString(value.as<Bytes>().data)));
    if (value.is<std::int64_t>() && type.is_unsigned && type.bits == 64)
      return write_json_string(out_, std::to_string(value.as<std::int64_t>()));
    write_scalar(value, out_);
  }

  void write_record(const Value& value, const Type& record, Notes notes) {
    out_.put('{');
    bool is_first = true;
    for (const Field& field : record.fields) {
      write_key(field.name, is_first, out_);
      const Value* member = value.find(field.name);
      member ? write(*member, *field.type, notes.below(field.name)) : out_.put("null");
    }
    out_.put('}');
  }

  void write_adt(const Object& wrapper, const Type& adt, Notes notes) {
    const Member& branch = *wrapper.begin();
    const auto fields = [&](const Value& part, Notes below) {
      write(part, *adt.field(branch.key)->type, below);
    };
    if (adt.is_branch && !options_.wraps_branches) return fields(branch.value, notes.below(branch.key));
    write_members(wrapper, notes, out_, fields);
  }

  Options options_;
  Output& out_;
  TypeChecker checker_;
};

class Codec final : public DataCodec {
 public:
  bool needs_schema() const override { return true; }

  Decoded read(const JsonNode& wire, Target target) const override {
    return Reader(options_of(target.schema)).decode(wire, target.type ? *target.type : any_type());
  }

  void write(const Value& plain, Target target, std::string_view notes, Output& out) const override {
    const Value tree = parse_notes(notes);
    Writer(options_of(target.schema), out).write(plain, target.type ? *target.type : any_type(), Notes(tree));
  }
};

}  // namespace
}  // namespace baboon

const DataCodec& baboon_codec() {
  static const baboon::Codec codec;
  return codec;
}

}  // namespace strata::protocol
