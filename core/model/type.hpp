// The one type model behind every schema language. A type says which plain views fit it. Once a Schema is
// built it never changes, so any thread may read it.
#pragma once

#include <deque>
#include <map>
#include <string>
#include <vector>

#include "core/model/value.hpp"

namespace strata {

// Each with its plain view.
enum class TypeKind : std::uint8_t {
  Any,
  Bool,
  Int,      // an Int within `bits`; for 64 unsigned bits, a decimal String above int64
  Float,    // a Float; with 32 `bits`, within float32's range
  Decimal,  // a String that holds a JSON number
  String,
  Bytes,
  Uuid,       // a String: 8-4-4-4-12 hex digits
  UtcTime,    // a String: 2026-05-02T12:00:00.123Z
  ZonedTime,  // a String: 2026-05-02T12:00:00.123+02:00
  Enum,       // a String: the name of one of `fields`
  Optional,   // Null, or an `element`
  List,       // an Array of `element`
  TextMap,    // an Object of `element`, whose keys are the text of values of `key`
  PairMap,    // an Array of {key, value}; or an Object, where the keys are Strings or there are none
  Record,     // an Object with `fields` and no others; or that of one of `subtypes`
  Union,      // that of any of `fields`
  Tagged,     // an Object with one member, named and typed by one of `fields`
};

struct Type;

struct Field {
  std::string name;
  // Null for an Enum's member.
  const Type* type = nullptr;
};

struct Type {
  TypeKind kind = TypeKind::Any;
  // As its language writes it, for messages and for encodings that name types. It may be empty.
  std::string name;
  const Type* element = nullptr;
  const Type* key = nullptr;
  // In the order of declaration.
  std::vector<Field> fields;
  // Every Record that may stand in for this one, however indirectly.
  std::vector<const Type*> subtypes;
  int bits = 64;
  bool is_unsigned = false;
  // Whether a Record may leave out its Optional fields.
  bool may_omit_optionals = false;
  // Whether a List's items must differ.
  bool is_set = false;
  // Whether a Tagged stands for one branch of a larger one.
  bool is_branch = false;

  // Null if there is none.
  const Field* field(std::string_view field_name) const;
};

// Owns types, which point at one another and may form cycles through Records and Taggeds.
class Schema {
 public:
  Schema() = default;
  Schema(const Schema&) = delete;
  Schema& operator=(const Schema&) = delete;

  Type& add(Type type) { return types_.emplace_back(std::move(type)); }

  // The one that was asked for. Null where a schema of many types was compiled without naming one.
  const Type* root = nullptr;
  std::string language;
  Object options;
  // The declared types.
  std::map<std::string, const Type*, std::less<>> named;

 private:
  std::deque<Type> types_;
};

// A schema as a user gives it.
struct SchemaSource {
  std::string language;
  Value source;
  Object options;
};

}  // namespace strata
