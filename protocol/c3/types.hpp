// C3's type expressions, as schemas and typed JSON encode them. One thread at a time for each Types.
#pragma once

#include "core/model/type.hpp"
#include "protocol/schema/lexer.hpp"

namespace strata::protocol::c3 {

// The key under which a value names its type, and the one that holds a box's value.
inline constexpr std::string_view kTypeKey = "type";
inline constexpr std::string_view kValueKey = "value";

// Makes types out of the declared ones and the builtins.
class Types {
 public:
  // `declared` may be null, or of another language, whose names mean nothing here. `store` owns what is made.
  Types(const Schema* declared, Schema& store);

  // These two throw `malformed`, with the `line` and `column`.
  const Type& parse(Lexer& lexer, std::size_t depth = 0);
  const Type& parse_whole(std::string_view text);
  // As parse_whole(), but null for text that is no type, and remembered.
  const Type* find(const std::string& text);

  const Type& list_of(const Type& element);
  const Type& map_of(const Type& key, const Type& element);

  // Whether every value of `type` is one of `wider`.
  bool is_a(const Type& type, const Type& wider);
  // Whether a Record can say what it is, which one of another language may not.
  bool is_named(const Type& type) const;

 private:
  const Type& parse_variant(Lexer& lexer, std::size_t depth);
  const Type& parse_map(Lexer& lexer, std::size_t depth);

  const Schema* declared_;
  Schema& store_;
  std::map<std::string, const Type*> found_;
  // By key and element; a list has no key.
  std::map<std::pair<const Type*, const Type*>, const Type*> collections_;
  std::map<std::pair<const Type*, const Type*>, bool> relations_;
};

// Null if there is none.
const Type* builtin(std::string_view name);
// The builtin that a scalar is; `any` for Null.
const Type& type_of_scalar(const Value& scalar);
// A type that C3 has, as typed JSON names it.
std::string format_type(const Type& type);
bool is_same(const Type& a, const Type& b);

// Whether values of this type are of other, narrower ones, which they must name.
inline bool is_open(const Type& type) { return type.kind == TypeKind::Any || type.kind == TypeKind::Union; }
inline bool is_collection(const Type& type) {
  return type.kind == TypeKind::List || type.kind == TypeKind::TextMap;
}
inline bool is_c3(const Schema* schema) { return !schema || schema->language == "c3"; }

}  // namespace strata::protocol::c3
