// What the types that hold no others ask of a value. Free of state.
#pragma once

#include "core/model/type.hpp"

namespace strata {

// An Int that has `fields` takes only the numbers that they name.
bool fits_scalar(const Value& value, const Type& type);
// Whether text stands for a value of the type, as the key of a TextMap must. A Record is written as its name,
// `#`, and each field's name and value, all joined by colons: `Seat:1.0.0#row:7:hall:{Hall:1.0.0#name:a\:b}`.
bool is_scalar_text(std::string_view text, const Type& type);

}  // namespace strata
