// The two halves of C3's typed JSON, as DataCodec describes them, but always with a type. Free of state.
#pragma once

#include "protocol/typed/data_codec.hpp"

namespace strata::protocol::c3 {

Decoded read_typed(const JsonNode& wire, const Schema* schema, const Type& target);
void write_typed(const Value& plain, const Schema* schema, const Type& target, std::string_view notes,
                 Output& out);

}  // namespace strata::protocol::c3
