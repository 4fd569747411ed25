// Gives a plain view the CType nearest to a type of any schema language. Free of state.
#pragma once

#include "protocol/cvalue/cvalue.hpp"

namespace strata::protocol::cvalue {

// `plain` must fit the type.
CValue nearest(const Value& plain, const Type& type, CTypes& types);

// Takes over each part of `written` whose type `value` gives to the same part of their one plain view.
void adopt_agreeing_parts(CValue& value, const CValue& written);

}  // namespace strata::protocol::cvalue
