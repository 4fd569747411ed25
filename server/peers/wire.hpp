// What nodes say to each other, on the port that clients use. A connection starts with a greeting, and goes
// on with frames, each of which has a head and then an envelope. Free of state.
#pragma once

#include "protocol/envelope.hpp"

namespace strata::server::wire {

// No line of JSON starts so.
inline constexpr std::string_view kGreetingStart = "\x05strata-peer 1 ";

// A line. It names the shard, so that no request goes to a node that has taken over another's address.
std::string greeting(std::string_view secret, std::string_view shard);

struct RequestHead {
  // As AuthState::accept() takes them.
  std::string_view credentials;
  const protocol::Encoding* request = &protocol::msgpack();
  const protocol::Encoding* reply = &protocol::msgpack();
  // It is this shard's part of an op that spans the shards. Users' data in the result is left unencoded, as
  // in a receipt.
  bool is_part = false;
};

void put_request(std::string& out, const RequestHead& head, std::string_view envelope);
// Leaves the envelope in `frame`. Throws Error.
RequestHead take_request_head(std::string_view& frame);
// In MessagePack.
std::string envelope_of(std::string_view op, const Object& params);

// A reply's head is one of these, which spares reading the envelope of a success.
inline constexpr char kSucceeded = '+';
inline constexpr char kFailed = '-';

// The result in a reply's frame. Throws the Error that is there instead.
Value result_in(std::string_view frame, const protocol::Encoding& encoding = protocol::msgpack());

// For a request that a peer did not answer. It may have been carried out, if it was sent.
Error no_answer(const std::string& why, bool may_have_written);

}  // namespace strata::server::wire
