// The items of an Array, to be asked many times whether one of them is equal_by_value() to something. It
// points into the Array. Any thread may ask.
#pragma once

#include <utility>
#include <vector>

#include "core/model/value.hpp"

namespace strata::json {

class ValueSet {
 public:
  ValueSet() = default;
  explicit ValueSet(const Array& items);

  bool contains(const Value& value) const;

 private:
  using Entry = std::pair<std::size_t, const Value*>;

  // In the order of their hashes.
  std::vector<Entry> entries_;
};

}  // namespace strata::json
