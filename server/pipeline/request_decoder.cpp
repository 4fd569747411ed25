#include "server/pipeline/request_decoder.hpp"

#include "protocol/fvj1/params.hpp"
#include "protocol/likely_keys.hpp"
#include "protocol/typed/request.hpp"

namespace strata::server {

void RequestDecoder::decode(PendingRequest& request) {
  const Message& message = request.message;
  protocol::Request& decoded = request.decoded;
  if (message.stream) {
    message.stream->start(decoded);
    request.stream = message.stream.get();
  } else {
    read_envelope(request);
  }
  if (message.refusal) throw Error(*message.refusal);
  if (!caller_.encrypted) service_.tls.admit_plain();
  if (decoded.op != kHelloOp) caller_.auth.require();
  if (!last_entry_ || last_entry_->op.name != decoded.op)
    last_entry_ = caller_.peer.is_one ? &require_op_for_peer(decoded.op) : &find_op_(decoded.op);
  request.entry = last_entry_;
  if (message.encoding == &protocol::fvj1())
    protocol::fabric::settle_params(request.entry->spec, decoded.params, find_spec);
  was_text_ = message.encoding->is_text();
}

void RequestDecoder::read_envelope(PendingRequest& request) const {
  const Message& message = request.message;
  // A part was made by another node, of what had been held to these limits.
  const BuildLimits limits = caller_.peer.wants_part ? BuildLimits()
                                                     : BuildLimits{service_.settings.max_request_values,
                                                                   service_.settings.max_request_nesting};
  if (message.encoding->data_codec()) {
    protocol::read_typed_request(message.body, limits, find_spec, request.decoded);
  } else {
    protocol::read_request(*message.encoding, message.body, limits, request.decoded);
  }
}

void RequestDecoder::prefetch(std::string_view input) {
  if (!last_entry_ || !last_entry_->primitive || input.size() > kLargeRequest) return;
  std::array<std::string_view, kRequestsInATurn> keys;
  caller_.session.expect(*last_entry_->primitive, protocol::likely_keys(input, was_text_, keys));
}

}  // namespace strata::server
