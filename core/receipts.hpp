// Safe retries. A write that keeps a receipt in its own commit can be recognised when it comes again, for 24
// hours and after any crash. Both functions are for Session::write.
//
// The functions keep no state. Each is called on the thread that is running its transaction.
// Results own their data; arguments need only last for the call.
#pragma once

#include "core/datum.hpp"
#include "core/session.hpp"

namespace strata::receipts {

struct Ticket {
  // The caller's idempotency key.
  std::string_view key;
  // Equal for equal requests.
  std::string fingerprint;
  // Empty for a key that belongs to the transaction's run. Otherwise it belongs to this, and to no run.
  std::string scope;
  // Whose key it is: empty, or of one length for every owner.
  std::string_view owner;
};

// The first result. Throws `idempotency_mismatch` if the key was used for another request.
std::optional<Datum> recall(Transaction& txn, const Ticket& ticket);
void keep(Transaction& txn, const Ticket& ticket, const Value& result);

}  // namespace strata::receipts
