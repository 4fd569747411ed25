#include "server/peers/wire.hpp"

#include <fmt/core.h>

#include "protocol/framing.hpp"
#include "storage/base/coding.hpp"

namespace strata::server::wire {
namespace {

const protocol::Encoding* take_encoding(storage::Decoder& in) {
  if (const protocol::Encoding* encoding = protocol::encoding_named(in.sized())) return encoding;
  throw Error(reason::unsupported_media_type, "the node that is to answer this does not know its encoding");
}

}  // namespace

std::string greeting(std::string_view secret, std::string_view shard) {
  return fmt::format("{}{} {}\n", kGreetingStart, secret, shard);
}

void put_request(std::string& out, const RequestHead& head, std::string_view envelope) {
  const std::size_t start = protocol::begin_message(protocol::Framing::Frames, out);
  storage::put_sized(out, head.credentials);
  storage::put_sized(out, head.request->name());
  storage::put_sized(out, head.reply->name());
  storage::put_byte(out, head.is_part ? 1 : 0);
  out += envelope;
  protocol::end_message(protocol::Framing::Frames, out, start);
}

RequestHead take_request_head(std::string_view& frame) try {
  storage::Decoder in(frame);
  const RequestHead head{in.sized(), take_encoding(in), take_encoding(in), in.byte() != 0};
  frame = in.rest();
  return head;
} catch (const storage::Failure&) {
  throw Error(reason::malformed, "a request from another node is cut short");
}

std::string envelope_of(std::string_view op, const Object& params) {
  std::string envelope;
  protocol::write_request(*protocol::msgpack().writer(envelope, envelope.max_size()), "peer", op, params);
  return envelope;
}

Value result_in(std::string_view frame, const protocol::Encoding& encoding) {
  protocol::Reply reply = protocol::read_reply(encoding, frame.substr(frame.empty() ? 0 : 1));
  if (auto* error = std::get_if<Error>(&reply.outcome)) throw std::move(*error);
  return std::get<Value>(std::move(reply.outcome));
}

Error no_answer(const std::string& why, bool may_have_written) {
  if (!may_have_written) return {reason::unavailable, why + "; try again"};
  return {reason::unavailable,
          why + ", so the write may or may not have been committed",
          {{"outcome", "unknown"}}};
}

}  // namespace strata::server::wire
