// What the `ctype` and `typeschema` languages share: each encodes one CType. Free of state.
#pragma once

#include "protocol/cvalue/ctype.hpp"

namespace strata::protocol::cvalue {

// Makes `root` the schema's only type. Throws NotFound `schema` unless `name` is empty.
void define_root(const CType& root, std::string_view name, Schema& into);

// An element, an inner type, or a key and a value.
std::vector<const Type*> unnamed_parts(const Type& type);

}  // namespace strata::protocol::cvalue
