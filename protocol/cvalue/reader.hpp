// Reads the JSON of CValues and CTypes, and holds each value to the type declared for it. Free of state.
#pragma once

#include "protocol/cvalue/cvalue.hpp"
#include "protocol/json/node.hpp"

namespace strata::protocol::cvalue {

// These throw Error `malformed` or `schema_mismatch`, with the `path` into the JSON.
CValue read_cvalue(const JsonNode& wire, CTypes& types);
// A schema's, which nests no deeper than kDeepestSchema.
const CType* read_ctype(const JsonNode& wire, CTypes& types);

// Whether this has a CValue's tag and the field that holds its content, however sound the rest is.
bool is_meant_as_cvalue(const JsonNode& wire);

}  // namespace strata::protocol::cvalue
