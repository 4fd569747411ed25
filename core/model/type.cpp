#include "core/model/type.hpp"

#include <algorithm>

namespace strata {

const Field* Type::field(std::string_view field_name) const {
  const auto found = std::ranges::find(fields, field_name, &Field::name);
  return found == fields.end() ? nullptr : &*found;
}

}  // namespace strata
