// Takes a request to its handler: checks the caller and the parameters, and provides the transaction.
#pragma once

#include "protocol/envelope.hpp"
#include "server/ops/table.hpp"

namespace strata::server {

// Writes the whole success envelope, or throws Error having changed nothing. The envelope is finished before
// anything is committed, so a result that is too large undoes its write.
void dispatch(Service& service, Caller& caller, const Entry& entry, protocol::Request& request,
              ValueWriter& out);

// Runs one data op in the transaction of `outer`, and writes its result.
void dispatch_step(const Call& outer, const Entry& entry, Object& given);

}  // namespace strata::server
