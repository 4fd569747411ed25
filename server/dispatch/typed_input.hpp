// Turns the users' data in a request's parameters into plain views, and notes their written types.
#pragma once

#include "core/schemas.hpp"
#include "protocol/encoding.hpp"
#include "server/api/op_table.hpp"

namespace strata::server {

// `encoding` is the request's; if it is typed, its data is still text. `named` is the type that the request
// names.
WrittenTypes decode_data(Transaction& txn, const Entry& entry, const protocol::Encoding& encoding,
                         const std::optional<schemas::TypeRef>& named, Object& given);

// A typed request's parameters as they would be in JSON, also in its steps, as far as they can be decoded.
Object plain_params(Transaction& txn, const Entry& entry, const protocol::Encoding& encoding, Object given);

// Nothing unless the parameters have a `schema` for their data. Throws NotFound.
std::optional<schemas::TypeRef> named_type(Transaction& txn, const Entry& entry, const Object& given);
// Empty for the root, and for an op without paths.
std::string_view path_in(const Object& given);

}  // namespace strata::server
