// Writes a CValue as compact JSON. Free of state.
#pragma once

#include "protocol/cvalue/cvalue.hpp"
#include "protocol/output.hpp"

namespace strata::protocol::cvalue {

// Every level repeats its type, so the text can be far larger than the tree. `out` bounds it.
void write_cvalue(const CValue& value, Output& out);

}  // namespace strata::protocol::cvalue
