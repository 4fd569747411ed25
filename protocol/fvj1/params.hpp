// Parameters as an fvj1 client means them. Users' data is left as it came. Free of state.
#pragma once

#include "protocol/typed/request.hpp"

namespace strata::protocol::fabric {

// Leaves out what is `undefined`, and turns a BigInt into an Int where one is wanted. Throws `bad_param` for
// any other tagged value, whose plain view would pass for an Object. With `find_spec`, also in steps.
void settle_params(const OpSpec& spec, Object& params, FindSpec find_spec = nullptr);

bool is_undefined(const Value& value);

}  // namespace strata::protocol::fabric
