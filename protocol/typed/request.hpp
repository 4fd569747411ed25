// Requests in a typed encoding. Free of state.
#pragma once

#include "protocol/envelope.hpp"
#include "protocol/op_spec.hpp"

namespace strata::protocol {

// Null for an unknown op.
using FindSpec = const OpSpec* (*)(std::string_view op);

// As read_request(), but each piece of users' data is left as Bytes that hold its JSON text. What that means
// depends on a schema, which may in turn depend on the run and the key.
void read_typed_request(std::string_view message, BuildLimits limits, FindSpec find_spec,
                        DecodedRequest& into);

}  // namespace strata::protocol
