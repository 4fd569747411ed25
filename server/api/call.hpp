// What a handler is given for one request. A handler knows no encoding and no front end. One thread at a
// time.
#pragma once

#include <chrono>

#include "core/model/value_writer.hpp"
#include "core/receipts.hpp"
#include "core/session.hpp"
#include "core/stream_query.hpp"
#include "protocol/encoding.hpp"
#include "server/api/params.hpp"

namespace strata::server {

// How a request's data, and its reply's, are encoded.
struct Encodings {
  const protocol::Encoding& request;
  const protocol::Encoding& reply;
  std::size_t max_bytes = 0;
  // The result is to be kept for a repeat, which may ask for any encoding.
  bool for_receipt = false;
};

struct Caller;
struct Service;

// An empty result's offer to be tried again when something has been committed.
struct WaitOffer {
  Interest interest;
  std::chrono::milliseconds timeout;
  // If set, a TxnId parameter that may be moved past commits of no interest, to spare reading them.
  const Param* cursor_param = nullptr;
  // For a range: how far it has searched its stream.
  Sequence searched_through = 0;
};

// What one try of a request that may wait takes over from the last, and leaves for the next.
struct Wait {
  explicit Wait(Sequence searched) : searched_through(searched) {}

  Sequence searched_through;
  std::optional<WaitOffer> offer;
};

struct Call {
  Service& service;
  Caller& caller;
  const Encodings& encodings;
  const Params& params;
  // Takes exactly one value: the result.
  ValueWriter& out;
  // Null for an op of Scope::Server.
  Transaction* transaction = nullptr;

  // Set for an op of Scope::Server that was given an idempotency_key. For the others, dispatch sees to it.
  const receipts::Ticket* ticket = nullptr;
  // Null where the snapshot is fixed, so that waiting would change nothing.
  Wait* wait = nullptr;

  Transaction& txn() const { return *transaction; }
  // Later tries stay in this run.
  void offer_wait(WaitOffer offer) const;
  // Has later tries of the request name its run by the id, since a deleted run's name can be taken again.
  void stay_in_run() const;
};

}  // namespace strata::server
