#include "core/receipts.hpp"

#include "core/model/growth.hpp"
#include "core/record/packing.hpp"
#include "core/record/payload.hpp"
#include "core/record/rules.hpp"
#include "core/txn/transaction.hpp"

namespace strata::receipts {
namespace {

constexpr Timestamp kKeptFor = kMicrosInMs * 1000 * 60 * 60 * 24;

// The default run holds those of no run, since it is never deleted.
std::uint64_t branch_for(const Transaction& txn, const Ticket& ticket) {
  return ticket.scope.empty() ? txn.run().branch : kDefaultBranch;
}

std::string key_for(const Ticket& ticket) {
  return (std::string(ticket.key) + '\0' + ticket.scope).append(ticket.owner);
}

}  // namespace

std::optional<Datum> recall(Transaction& txn, const Ticket& ticket) {
  check_name(ticket.key, "idempotency_key", txn.limits());
  const ScopedRun scoped(txn, branch_for(txn, ticket));
  const RecordRef receipt = txn.get(Table::Receipts, key_for(ticket));
  if (!receipt) return std::nullopt;
  if (payload_of(*receipt).label != ticket.fingerprint) {
    throw Error(
        reason::idempotency_mismatch,
        "the idempotency_key " + in_quotes(ticket.key) + " was used for another request; use a new one",
        {{"param", "idempotency_key"}});
  }
  return Datum(receipt);
}

void keep(Transaction& txn, const Ticket& ticket, const Value& result) {
  const ScopedRun scoped(txn, branch_for(txn, ticket));
  // A result wraps users' values, so it is not held to their limits.
  std::string payload = encode_payload({.label = ticket.fingerprint});
  const std::size_t size = payload.size() + packed_size(result);
  // Once here, and once more in its record.
  expect_growth(2 * size);
  payload.reserve(size);
  pack_to(result, payload);
  txn.put(Table::Receipts, key_for(ticket), payload, txn.now() + kKeptFor);
}

}  // namespace strata::receipts
