// CTypes, and the pool that keeps one of each, so that comparing two takes one step. One thread at a time for
// each pool.
#pragma once

#include <array>
#include <optional>
#include <set>

#include "core/model/type.hpp"

namespace strata::protocol::cvalue {

// The kinds of type that there are, and how JSON encodes them.
struct Form {
  TypeKind kind;
  std::string_view tag;
  // The fields that hold its parts, in a CType and in a CValue. Named parts are in `structure` instead.
  std::vector<std::string_view> type_fields;
  std::vector<std::string_view> value_fields;

  bool has_structure() const { return kind == TypeKind::Record || kind == TypeKind::Union; }
  bool is_primitive() const { return type_fields.empty() && !has_structure(); }
};

// The primitives come first. Stored notes and TypeSchema's numbers rely on the order.
const std::array<Form, 9>& forms();
inline constexpr std::size_t kPrimitives = 4;
// Throws `bug` for a kind that no CType has.
const Form& form_of(TypeKind kind);
// Null if there is none.
const Form* form_tagged(std::string_view tag);

// How deep the types of a schema may nest.
inline constexpr std::size_t kDeepestSchema = 256;

// `variant0`, `variant1`, ...
std::string variant_name(std::size_t position);

struct CType;

struct Part {
  std::string name;
  const CType* type = nullptr;

  auto operator<=>(const Part&) const = default;
};

struct CType {
  TypeKind kind = TypeKind::String;
  // Fields or variants, as written. Without names: an element, an inner type, or a key and a value.
  std::vector<Part> parts;
  // The positions of `parts`, in order of name.
  std::vector<std::size_t> by_name;
  // How many types it takes to write out, itself included.
  std::size_t size = 1;
  // The same type with every structure in order of name. Types that share it differ only in order.
  mutable const CType* sorted = nullptr;

  std::optional<std::size_t> position_of(std::string_view name) const;
};

class CTypes {
 public:
  // The parts' types must be from this pool, and the names of fields or variants must differ.
  const CType* make(TypeKind kind, std::vector<Part> parts = {});
  const CType* wrap(TypeKind kind, const CType* inner) { return make(kind, {{"", inner}}); }

 private:
  struct Before {
    bool operator()(const CType& a, const CType& b) const {
      return a.kind != b.kind ? a.kind < b.kind : a.parts < b.parts;
    }
  };

  std::set<CType, Before> types_;
};

}  // namespace strata::protocol::cvalue
