// Scalars in the encodings that a schema drives, without Strata's tags. Free of state.
#pragma once

#include <optional>

#include "core/model/type.hpp"
#include "protocol/json/node.hpp"

namespace strata::protocol {

// Nothing unless the node is a value of the type. Bytes are base64, and a Float may be "NaN", "Infinity" or
// "-Infinity".
std::optional<Value> read_scalar(const JsonNode& node, const Type& type);
// The value that a node encodes with no type to go by. Nothing for a container or a number out of range.
std::optional<Value> natural_scalar(const JsonNode& node);
void write_scalar(const Value& value, Output& out);

}  // namespace strata::protocol
