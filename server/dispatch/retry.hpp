// A request's idempotency_key, with what makes a later request the same one.
#pragma once

#include "core/receipts.hpp"
#include "server/api/op_table.hpp"
#include "server/auth/grant.hpp"

namespace strata::server {

bool has_ticket(const Object& given);
// `given` must have a key, and its data must be plain. The ticket points into it, and into `owner`.
receipts::Ticket ticket_for(const Entry& entry, const Object& given, const Grant& owner);

// Writes the first result and returns true, if there was one.
bool replay(Transaction& txn, const receipts::Ticket& ticket, const Encodings& encodings, ValueWriter& out);
// Has `work` write its result, unless there is one to replay, and keeps that in the same commit.
void run_once(Transaction& txn, const receipts::Ticket& ticket, const Encodings& encodings, ValueWriter& out,
              const std::function<void(const Encodings&, ValueWriter&)>& work);

}  // namespace strata::server
