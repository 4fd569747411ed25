// Writes C3's typed JSON. A value has the type that it was written with where the target allows that, and
// otherwise the one that the target, or else its plain view, suggests.
#include <unordered_map>

#include "core/model/type_checker.hpp"
#include "protocol/c3/codec.hpp"
#include "protocol/c3/types.hpp"
#include "protocol/schema/wire_reader.hpp"
#include "protocol/schema/wire_scalars.hpp"
#include "protocol/schema/wire_writer.hpp"

namespace strata::protocol::c3 {
namespace {

// What is known of how a value was written.
struct Origin {
  Notes notes;
  // The type that the value around it declared for it; or null.
  const Type* declared = nullptr;
};

class Writer {
 public:
  Writer(const Schema* schema, Output& out) : is_c3_(is_c3(schema)), types_(schema, made_), out_(out) {}

  void write(const Value& value, const Type& target, Origin origin, bool is_item = false) {
    if (value.is_null()) return out_.put("null");
    if (target.kind == TypeKind::Optional) return write(value, *target.element, origin, is_item);
    const bool is_container = value.is<Array>() || value.is<Object>();
    const Type* written = is_container ? written_type(value, origin) : nullptr;
    const Type& type = !is_container ? (is_open(target) ? type_of_scalar(value) : target)
                                     : container_type(value, target, written, origin.notes);
    const bool is_exact = is_same(type, target);
    if (type.kind == TypeKind::Record)
      return write_record(value, type, {origin.notes, written},
                          !is_exact || (is_item && types_.is_named(type)));
    if (is_exact) return write_bare(value, type, {origin.notes, written});
    const std::string* as_written = &type == written ? origin.notes.text(kTypeNote) : nullptr;
    out_.put(R"({"type":)");
    write_json_string(out_,
                      as_written && types_.find(*as_written) == &type ? *as_written : format_type(type));
    out_.put(R"(,"value":)");
    write_bare(value, type, {origin.notes, written});
    out_.put('}');
  }

 private:
  // Under another schema, a name may be unknown or mean something else.
  const Type* noted_type(const Value& value, Notes notes) {
    const std::string* name = notes.text(kTypeNote);
    const Type* type = name ? types_.find(*name) : nullptr;
    if (!type) return nullptr;
    const bool holds = type->kind == TypeKind::Record ? checker_.record_for(value, *type) == type
                                                      : checker_.fits(value, *type);
    return holds ? type : nullptr;
  }

  const Type* written_type(const Value& value, Origin origin) {
    if (const Type* noted = noted_type(value, origin.notes)) return noted;
    const Type* type = origin.declared;
    if (type && type->kind == TypeKind::Optional) type = type->element;
    return type && !is_open(*type) ? &narrowed(value, *type) : nullptr;
  }

  const Type& narrowed(const Value& value, const Type& type) {
    return type.subtypes.empty() ? type : *checker_.record_for(value, type);
  }

  const Type& container_type(const Value& value, const Type& target, const Type* written, Notes notes) {
    const bool takes_any = target.kind == TypeKind::Any || (target.kind == TypeKind::Union && !is_c3_);
    if (written && (takes_any || types_.is_a(*written, target))) return *written;
    if (takes_any) return inferred(value, notes);
    if (target.kind != TypeKind::Union) return narrowed(value, target);
    return container_type(value, *checker_.variant_for(value, target)->type, nullptr, notes);
  }

  // A list or a map, of the one type that all its parts have, or else of `any`.
  const Type& inferred(const Value& value, Notes notes) {
    if (!value.is<Array>() && !value.is<Object>()) return type_of_scalar(value);
    const Type*& known = inferred_[&value];
    if (!known) known = noted_type(value, notes);
    if (known) return *known;
    const Type* common = nullptr;
    const auto meet = [&](const Value& part, Notes below) {
      if (common == &any_type()) return;
      const Type& type = inferred(part, below);
      common = !common || common == &type ? &type : &any_type();
    };
    if (const auto* items = value.get_if<Array>()) {
      for (std::size_t i = 0; i < items->size(); ++i) meet((*items)[i], notes.below(i));
    } else {
      for (const Member& member : value.as<Object>()) meet(member.value, notes.below(member.key));
    }
    const Type& element = common ? *common : any_type();
    return *(known =
                 value.is<Array>() ? &types_.list_of(element) : &types_.map_of(*builtin("string"), element));
  }

  static const Type* declared_part(const Type* whole, std::string_view key) {
    if (!whole || whole->element) return whole ? whole->element : nullptr;
    const Field* field = whole->field(key);
    return field ? field->type : nullptr;
  }

  // In this and the next, `origin.declared` is the written type of the value itself.
  void write_bare(const Value& value, const Type& type, Origin origin) {
    if (const auto* items = value.get_if<Array>()) {
      const Type* element = type.kind == TypeKind::PairMap ? &pair_type(type) : type.element;
      return write_items(*items, origin.notes, out_, [&](const Value& item, Notes below) {
        write(item, *element, {below, declared_part(origin.declared, "")}, true);
      });
    }
    if (!value.is<Object>()) return write_scalar(value, out_);
    out_.put('{');
    bool is_first = true;
    for (const Member* member : origin.notes.in_written_order(value.as<Object>())) {
      write_key(member->key, is_first, out_);
      write(member->value, *declared_part(&type, member->key),
            {origin.notes.below(member->key), declared_part(origin.declared, member->key)});
    }
    out_.put('}');
  }

  void write_record(const Value& value, const Type& record, Origin origin, bool names_type) {
    out_.put('{');
    bool is_first = true;
    if (names_type) {
      write_key(kTypeKey, is_first, out_);
      write_json_string(out_, record.name);
    }
    for (const Field& field : record.fields) {
      const Value* member = value.find(field.name);
      if (!member) continue;
      write_key(field.name, is_first, out_);
      const Type* declared =
          origin.declared == &record ? field.type : declared_part(origin.declared, field.name);
      write(*member, *field.type, {origin.notes.below(field.name), declared});
    }
    out_.put('}');
  }

  // Kept, because relations between types are remembered by address.
  const Type& pair_type(const Type& map) {
    const Type*& pair = pairs_[&map];
    if (!pair) pair = &made_.add(pair_of(map));
    return *pair;
  }

  bool is_c3_;
  Schema made_;
  Types types_;
  TypeChecker checker_;
  std::unordered_map<const Value*, const Type*> inferred_;
  std::unordered_map<const Type*, const Type*> pairs_;
  Output& out_;
};

}  // namespace

void write_typed(const Value& plain, const Schema* schema, const Type& target, std::string_view notes,
                 Output& out) {
  const Value tree = parse_notes(notes);
  Writer(schema, out).write(plain, target, {Notes(tree)});
}

}  // namespace strata::protocol::c3
