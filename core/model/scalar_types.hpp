// What the types that hold no others ask of a value. Free of state.
#pragma once

#include "core/model/type.hpp"

namespace strata {

bool fits_scalar(const Value& value, const Type& type);
// Whether text spells a value of the type, as the key of a TextMap must.
bool spells_scalar(std::string_view text, const Type& type);

}  // namespace strata
