// One value from any encoding to any other, with no server. Free of state.
#pragma once

#include "core/model/type.hpp"
#include "protocol/encoding.hpp"

namespace strata::protocol {

// The value must fit the schema's root, if there is a schema. Throws Error.
std::string convert(std::string_view message, const Encoding& from, const Encoding& to, const Schema* schema);

}  // namespace strata::protocol
