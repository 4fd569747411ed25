// Takes a request to its handler: checks the caller and the parameters, and provides the transaction. Free of
// state.
#pragma once

#include "protocol/envelope.hpp"
#include "server/api/op.hpp"

namespace strata::server {

// Where a result goes.
struct Answer {
  const Encodings& encodings;
  ValueWriter& out;
  // Whether to wrap it in the success envelope, for which `out` must be a writer of the reply's encoding.
  // That is finished before anything is committed, so a result that is too large undoes its write.
  bool in_envelope = true;
  // Whether an offer to wait would be taken.
  bool may_wait = false;
  // That of the last try's offer.
  Sequence searched_through = 0;
};

// Writes the result, or throws Error having changed nothing. If it returns an offer, the caller may drop the
// result, wait, and dispatch the request again. It must if is_wait_taken(), for then a write was undone.
std::optional<WaitOffer> dispatch(Service& service, Caller& caller, const Op& op,
                                  protocol::DecodedRequest& request, const Answer& answer);

inline bool is_wait_taken(const std::optional<WaitOffer>& offer, bool may_wait) {
  return offer && may_wait && offer->timeout.count() > 0;
}

// Throws `not_in_txn` if an op that runs in no transaction is given one.
void refuse_stray_handle(const Op& op, Arguments& arguments);

// Runs one data op in the transaction of `outer`, and writes its result.
void dispatch_step(const Call& outer, const Op& op, Arguments& arguments);

}  // namespace strata::server
