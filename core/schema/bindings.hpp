// Table::Bindings has one record for each primitive, with all its prefixes, so a write pays one look-up.
#pragma once

#include "core/schemas.hpp"
#include "core/txn/transaction.hpp"

namespace strata::schemas {

// In their order.
std::vector<Primitive> bindable_primitives(const Transaction& txn);
// Each prefix with its type, in the order of the prefixes.
std::vector<std::pair<std::string, TypeRef>> bindings_of(Transaction& txn, Primitive primitive);
// Whether the transaction's run binds anything to this schema.
bool is_bound(Transaction& txn, TxnId schema);

}  // namespace strata::schemas
