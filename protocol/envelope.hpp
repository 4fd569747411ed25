// Requests and replies, in any encoding. Free of state.
#pragma once

#include <string>
#include <variant>

#include "core/model/error.hpp"
#include "protocol/encoding.hpp"
#include "protocol/request_builder.hpp"

namespace strata::protocol {

// For a client. The server keeps a DecodedRequest.
struct Request {
  std::string id;
  std::string op;
  Object params;
};

// Throws Error (`malformed`, `bad_envelope`, or a limit's), leaving `into.id` set if it could be read.
void read_request(const Encoding& encoding, std::string_view message, const BuildLimits& limits,
                  DecodedRequest& into);
void read_request(const Encoding& encoding, std::string_view message, BuildLimits limits, Request& into);
void write_request(ValueWriter& out, std::string_view id, std::string_view op, const Object& params);

// A success is begin_success(), one value for the result, and end_success().
void begin_success(ValueWriter& out, std::string_view id);
void end_success(ValueWriter& out);
void write_failure(ValueWriter& out, std::string_view id, const Error& error);

struct Reply {
  std::string id;
  std::variant<Value, Error> outcome;
};

// Throws Error if the message is no reply.
Reply read_reply(const Encoding& encoding, std::string_view message);

}  // namespace strata::protocol
