// Works out the branches of an ADT: what `+`, `-` and `^` leave, and the contracts that each has from it.
// Free of state.
#pragma once

#include "protocol/baboon/names.hpp"

namespace strata::protocol::baboon {

// Does nothing the second time. Throws `malformed`.
void expand_adt(Names& names, Entry& adt, const Token& at);

}  // namespace strata::protocol::baboon
