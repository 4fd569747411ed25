// Reads Strata's JSON, tags included. Free of state.
#pragma once

#include <string_view>

#include "core/model/value_builder.hpp"
#include "protocol/request_builder.hpp"

namespace strata::protocol {

// `into` sees only the decoded value, so a tag's own object counts against none of its limits.
void read_json(std::string_view message, ValueBuilder& into);
void read_json(std::string_view message, RequestBuilder& into);

}  // namespace strata::protocol
