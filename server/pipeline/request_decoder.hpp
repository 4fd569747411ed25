// Turns one connection's messages into requests, and finds their ops. One thread at a time.
#pragma once

#include "server/pipeline/request.hpp"
#include "server/service/service.hpp"

namespace strata::server {

// Decoding and storing more than this takes long enough to be noticed by other connections.
inline constexpr std::size_t kLargeRequest = 32U << 10U;
// Replies leave after each turn, so a client with a long pipeline reads some while the next are made.
inline constexpr std::size_t kRequestsInATurn = 64;

// Finds the op that a client names, or throws `unknown_op`.
using OpFinder = const Entry& (*)(std::string_view name);

class RequestDecoder {
 public:
  // The arguments must outlive it.
  RequestDecoder(const Service& service, Caller& caller, OpFinder find_op)
      : service_(service), caller_(caller), find_op_(find_op) {}

  // Sets the request's entry. Throws Error if it is malformed or refused, or if its caller has no token.
  void decode(PendingRequest& request);
  // Fetches from memory, side by side, what the requests in `input` would otherwise wait for in turn.
  void prefetch(std::string_view input);

 private:
  void read_envelope(PendingRequest& request) const;

  const Service& service_;
  Caller& caller_;
  OpFinder find_op_;
  // Those of the last request, which the next usually shares.
  const Entry* last_entry_ = nullptr;
  bool was_text_ = false;
};

}  // namespace strata::server
