#include "server/ops/retry.hpp"

#include <algorithm>

#include "protocol/encoding.hpp"
#include "server/digest.hpp"
#include "server/ops/rows.hpp"

namespace strata::server {
namespace {

// Of the op and its decoded parameters, so that a retry may come in another encoding or order.
std::string fingerprint_of(const Entry& entry, const Object& given) {
  std::string spelled(entry.op.name);
  for (const auto& [name, value] : given) {
    const Presence presence = std::ranges::find(entry.spec.params, name, &ParamSpec::name)->presence;
    // The run is told by where the receipt is kept.
    if (name == kIdempotencyKey.name || name == kRunId.name ||
        (value.is_null() && presence == Presence::Optional))
      continue;
    spelled.append(1, '\0').append(name).append(1, '\0').append(protocol::msgpack().encode(value));
  }
  return sha256_of(spelled);
}

}  // namespace

std::optional<receipts::Ticket> ticket_for(const Entry& entry, const Object& given) {
  const Value* key = given.find(kIdempotencyKey.name);
  if (!key || key->is_null()) return std::nullopt;
  receipts::Ticket ticket{key->as<std::string>(), fingerprint_of(entry, given)};
  // Such an op may delete the run that it names.
  const Value* run = given.find(kRunId.name);
  if (entry.op.scope == Scope::Catalogue && run && !run->is_null())
    ticket.scope = "run/" + run->as<std::string>();
  return ticket;
}

bool replay(Transaction& txn, const receipts::Ticket& ticket, ValueWriter& out) {
  const std::optional<Datum> first = receipts::recall(txn, ticket);
  if (first) first->write_to(out);
  return first.has_value();
}

void run_once(Transaction& txn, const receipts::Ticket& ticket, ValueWriter& out,
              const std::function<void(ValueWriter&)>& work) {
  if (replay(txn, ticket, out)) return;
  ValueBuilder builder;
  work(builder);
  const Value result = builder.take();
  receipts::keep(txn, ticket, result);
  out.value(result);
}

}  // namespace strata::server
