// Table::Bindings has one record for each primitive, with all its prefixes, so a write pays one look-up.
#pragma once

#include "core/schemas.hpp"
#include "core/txn/transaction.hpp"

namespace strata::schemas {

// Every write of users' data comes through here. Throws `schema_mismatch`.
void check_fit(Transaction& txn, Primitive primitive, std::string_view key, const Value& value);
// The same for a value that is already packed.
void check_packed_fit(Transaction& txn, Primitive primitive, std::string_view key, std::string_view packed);

// Each prefix with its type, in the order of the prefixes.
std::vector<std::pair<std::string, TypeRef>> bindings_of(Transaction& txn, Primitive primitive);
// Whether the transaction's run binds anything to this schema.
bool is_bound(Transaction& txn, TxnId schema);

}  // namespace strata::schemas
