// Gives a type to a plain view that has none. Free of state.
#pragma once

#include <span>

#include "protocol/cvalue/cvalue.hpp"

namespace strata::protocol::cvalue {

CValue infer(const Value& plain, CTypes& types);

// Makes some values share one type, and returns it: where theirs differ, each is put in a CUnion of them all.
// No values at all are CStrings.
const CType* unify(std::span<CValue* const> values, CTypes& types);

}  // namespace strata::protocol::cvalue
