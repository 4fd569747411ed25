// Tells whether plain views fit types. It remembers its choices among variants by address, which keeps nested
// unions from taking exponential time, so the values must not change or go while it lives. One thread at a
// time.
#pragma once

#include <map>

#include "core/model/type.hpp"

namespace strata {

class TypeChecker {
 public:
  bool fits(const Value& value, const Type& type);
  // Throws `schema_mismatch`, with the `path` to the first part that does not fit.
  void require(const Value& value, const Type& type);

  // The first of a Union's variants that fits; or null.
  const Field* variant_for(const Value& value, const Type& type);
  // The Record itself if it fits, or else the first of its subtypes that does; or null.
  const Type* record_for(const Value& value, const Type& type);

 private:
  struct Mismatch;

  bool check(const Value& value, const Type& type, Mismatch* mismatch);
  bool check_items(const Array& items, const Type& type, Mismatch* mismatch);
  bool check_members(const Object& members, const Type& type, Mismatch* mismatch);
  bool check_pairs(const Array& pairs, const Type& type, Mismatch* mismatch);
  bool check_fields(const Value& value, const Type& record, Mismatch* mismatch);
  bool check_part(const Value& part, const Type& type, std::string_view step, Mismatch* mismatch);
  bool check_choice(const Value& value, const Type& type, Mismatch* mismatch);
  int choose(const Value& value, const Type& type);

  std::map<std::pair<const Value*, const Type*>, int> choices_;
};

// For messages: its name, or else its kind.
std::string describe(const Type& type);

// `path` is a JSON pointer into the value.
[[noreturn]] void throw_mismatch(const std::string& path, std::string_view fault);
// Appends one step to a JSON pointer.
std::string pointer_below(std::string path, std::string_view step);

}  // namespace strata
