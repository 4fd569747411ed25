// Turns the users' data in a request's arguments into plain views, and notes their written types. Free of
// state.
#pragma once

#include "core/schemas.hpp"
#include "server/api/op.hpp"

namespace strata::server {

// Nothing unless the arguments have a `schema` for their data. Throws NotFound.
std::optional<schemas::TypeRef> named_type(Transaction& txn, const Op& op, const Arguments& arguments);

// `encoding` is the request's; if it is typed, its data is still text. `named` is the type that the request
// names.
WrittenTypes decode_data(Transaction& txn, const Op& op, const protocol::Encoding& encoding,
                         const std::optional<schemas::TypeRef>& named, Arguments& arguments);

// Makes a typed request's arguments what they would be in JSON, also in its steps, as far as they can be
// decoded.
void make_plain(Transaction& txn, const Op& op, const protocol::Encoding& encoding, Arguments& arguments);

}  // namespace strata::server
