// A request's idempotency_key, with what makes a later request the same one. Free of state.
#pragma once

#include "core/receipts.hpp"
#include "server/api/op.hpp"
#include "server/auth/grant.hpp"

namespace strata::server {

// The arguments must have been checked and have a key, and their data must be plain. The ticket points into
// them, and into `owner`.
receipts::Ticket ticket_for(const Op& op, const Arguments& arguments, const Grant& owner);

// Writes the first result and returns true, if there was one.
bool replay(Transaction& txn, const receipts::Ticket& ticket, const Encodings& encodings, ValueWriter& out);
// Has `work` write its result, unless there is one to replay, and keeps that in the same commit.
void run_once(Transaction& txn, const receipts::Ticket& ticket, const Encodings& encodings, ValueWriter& out,
              const std::function<void(const Encodings&, ValueWriter&)>& work);

}  // namespace strata::server
