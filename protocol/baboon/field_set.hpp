// Works out the fields of one record from those that its clauses name. One thread at a time.
#pragma once

#include <set>

#include "core/model/type.hpp"
#include "protocol/baboon/syntax.hpp"

namespace strata::protocol::baboon {

// A field is its name and its type. Removals and intersections hold wherever they stand.
class FieldSet {
 public:
  // The clause must outlive the set.
  void apply(const Clause& clause, std::vector<Field> fields);
  // In the order in which they first came. Throws `malformed` with the `line` and `column`.
  std::vector<Field> fields() const;

 private:
  using Key = std::pair<std::string, const Type*>;

  std::vector<std::pair<Field, const Clause*>> added_;
  std::set<Key> removed_;
  std::set<Key> shared_;
};

}  // namespace strata::protocol::baboon
