// A request as a front end hands it over, and as the pipeline then keeps it until it is answered.
#pragma once

#include <memory>

#include "server/api/op.hpp"
#include "server/pipeline/long_poll.hpp"
#include "server/pipeline/reply_stream.hpp"
#include "server/pipeline/request_pool.hpp"

namespace strata::server {

struct Message {
  // Its reply is in the same encoding.
  Message(std::string_view envelope, const protocol::Encoding& in, const ReplyFraming& framing)
      : body(envelope), encoding(&in), style{&framing, &in} {}
  // One with no body, whose refusal ends the connection.
  static Message refused(const protocol::Encoding& in, const ReplyFraming& framing, const Error& why) {
    Message message({}, in, framing);
    message.style.last = true;
    message.refusal = why;
    return message;
  }

  // The envelope. It is valid until the front end is next asked, or its input changes.
  std::string_view body;
  const protocol::Encoding* encoding;
  ReplyStyle style;
  // If set, this is the answer, and the body is only good for its id.
  std::optional<Error> refusal;
  // The front end has written the reply itself.
  bool answered = false;
  // If set, this makes the requests, and there is no body.
  std::unique_ptr<ReplyStream> stream;
};

// A message that is still to be taken from the input.
struct MessagePreview {
  std::string_view body;
  const protocol::Encoding* encoding;
};

struct PendingRequest {
  explicit PendingRequest(Message&& taken) : message(std::move(taken)) {}

  // Whether it may go on for minutes, while more input arrives. Such a request runs on workers alone.
  bool lasts() const { return long_poll || stream; }
  // Lets the body outlive the input.
  void keep_body() {
    if (message.body.data() != kept_body.data()) message.body = kept_body.assign(message.body);
  }
  // A handler may take its parameters apart, so a request that starts over is decoded again.
  void forget_decoding() { op = nullptr; }

  Message message;
  // Set once the pipeline has it, and empty until it is decoded.
  PooledRequest decoded;
  // Its op, if its envelope was read ahead of its turn and is still to be admitted.
  const Op* op_read_ahead = nullptr;
  // Null until the message has been decoded and admitted.
  const Op* op = nullptr;
  // The message's, once it has been started.
  ReplyStream* stream = nullptr;
  std::unique_ptr<LongPoll> long_poll;
  std::string kept_body;
  // The run in which a write waits. It replaces the name in the body when that is decoded again.
  std::string kept_run_id;
  // It has failed, but earlier requests must be answered first.
  std::optional<Error> postponed_failure;
  bool needs_worker = false;
  bool has_read_while_draining = false;
  bool has_probed_stream = false;
};

}  // namespace strata::server
