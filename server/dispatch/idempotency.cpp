#include "server/dispatch/idempotency.hpp"

#include <algorithm>

#include "protocol/encoding.hpp"
#include "server/api/common_params.hpp"
#include "server/base/digest.hpp"
#include "server/dispatch/data_encoder.hpp"

namespace strata::server {
namespace {

// Of the op and its decoded arguments, so that a retry may come in another encoding or order. Receipts store
// it, so it must never change.
std::string fingerprint_of(const Op& op, const Arguments& arguments) {
  ParamList params = op.signature.params();
  std::ranges::sort(params, {}, [](const Param& param) { return param.spec.name; });
  std::string encoded(op.name);
  for (const Param& param : params) {
    const Argument* argument = arguments.find(param);
    // The run is told by where the receipt is kept.
    if (!argument || param.slot == kIdempotencyKey.slot || param.slot == kRunId.slot ||
        (argument->is_null() && param.spec.presence == Presence::Optional))
      continue;
    encoded.append(1, '\0').append(param.spec.name).append(1, '\0');
    encoded.append(protocol::msgpack().encode(argument->value()));
  }
  return sha256_of(encoded);
}

}  // namespace

receipts::Ticket ticket_for(const Op& op, const Arguments& arguments, const Grant& owner) {
  receipts::Ticket ticket{arguments.text(kIdempotencyKey).value(), fingerprint_of(op, arguments)};
  ticket.owner = owner.token.sha256;
  // Such an op may delete the run that it names.
  const std::optional<std::string_view> run = arguments.text(kRunId);
  if (op.scope == Scope::Catalogue && run) ticket.scope = "run/" + std::string(*run);
  // So its replay cannot be checked against the run, and is refused once the token has other runs.
  if (op.scope == Scope::Catalogue) {
    for (const std::string& id : owner.token.runs) ticket.fingerprint = sha256_of(ticket.fingerprint + id);
  }
  return ticket;
}

bool replay(Transaction& txn, const receipts::Ticket& ticket, const Encodings& encodings, ValueWriter& out) {
  const std::optional<Datum> first = receipts::recall(txn, ticket);
  if (first) DataEncoder(txn, encodings, {}, out).write_kept(first->value());
  return first.has_value();
}

void run_once(Transaction& txn, const receipts::Ticket& ticket, const Encodings& encodings, ValueWriter& out,
              const std::function<void(const Encodings&, ValueWriter&)>& work) {
  if (replay(txn, ticket, encodings, out)) return;
  ValueBuilder builder;
  work({encodings.request, encodings.reply, encodings.max_bytes, true}, builder);
  const Value result = builder.take();
  receipts::keep(txn, ticket, result);
  DataEncoder(txn, encodings, {}, out).write_kept(result);
}

}  // namespace strata::server
