// Reads fvj1 text: its prefix, escapes and structure. Free of state.
#pragma once

#include <string_view>

#include "core/model/value_builder.hpp"

namespace strata::protocol::fabric {

// As Encoding::read(). A fault of structure also has the `path` of its object in the text.
void read_message(std::string_view message, ValueBuilder& into);

}  // namespace strata::protocol::fabric
