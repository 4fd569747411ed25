// Checks the records of an export, and writes them. One thread at a time, as the transaction is.
#pragma once

#include "core/session.hpp"
#include "server/auth/grant.hpp"

namespace strata::server {

// `after` is what the call for the same file's batch before returned, or null. Throws Error, with the `index`
// of the record at fault.
Value import_records(Transaction& txn, const Grant& grant, Array& records, const Array* after, bool is_fvj1);

}  // namespace strata::server
