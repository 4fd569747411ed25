#include "server/dispatch/retry.hpp"

#include <algorithm>

#include "protocol/encoding.hpp"
#include "server/base/digest.hpp"
#include "server/dispatch/presenter.hpp"
#include "server/dispatch/rows.hpp"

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

bool has_ticket(const Object& given) {
  const Value* key = given.find(kIdempotencyKey.name);
  return key && !key->is_null();
}

receipts::Ticket ticket_for(const Entry& entry, const Object& given, const Grant& owner) {
  receipts::Ticket ticket{given.find(kIdempotencyKey.name)->as<std::string>(), fingerprint_of(entry, given)};
  ticket.owner = owner.token.sha256;
  // Such an op may delete the run that it names.
  const Value* run = given.find(kRunId.name);
  if (entry.op.scope == Scope::Catalogue && run && !run->is_null())
    ticket.scope = "run/" + run->as<std::string>();
  // So its replay cannot be checked against the run, and is refused once the token has other runs.
  if (entry.op.scope == Scope::Catalogue) {
    for (const std::string& id : owner.token.runs) ticket.fingerprint = sha256_of(ticket.fingerprint + id);
  }
  return ticket;
}

bool replay(Transaction& txn, const receipts::Ticket& ticket, const Encodings& encodings, ValueWriter& out) {
  const std::optional<Datum> first = receipts::recall(txn, ticket);
  if (first) Presenter(txn, encodings, {}, out).write_kept(first->value());
  return first.has_value();
}

void run_once(Transaction& txn, const receipts::Ticket& ticket, const Encodings& encodings, ValueWriter& out,
              const std::function<void(const Encodings&, ValueWriter&)>& work) {
  if (replay(txn, ticket, encodings, out)) return;
  ValueBuilder builder;
  work({encodings.request, encodings.reply, encodings.max_bytes, true}, builder);
  const Value result = builder.take();
  receipts::keep(txn, ticket, result);
  Presenter(txn, encodings, {}, out).write_kept(result);
}

}  // namespace strata::server
