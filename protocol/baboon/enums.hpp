// The members of a Baboon enum, as its JSON encodes them. Free of state.
#pragma once

#include "core/model/type.hpp"
#include "protocol/baboon/syntax.hpp"

namespace strata::protocol::baboon {

// Throws `malformed`.
std::vector<Field> enum_members(const Declaration& declaration);

}  // namespace strata::protocol::baboon
