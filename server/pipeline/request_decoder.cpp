#include "server/pipeline/request_decoder.hpp"

#include "protocol/fvj1/params.hpp"
#include "protocol/short_text.hpp"
#include "protocol/typed/request.hpp"
#include "server/api/common_params.hpp"
#include "server/api/keys.hpp"

namespace strata::server {
namespace {

// For a larger request, the wait for its key is nothing beside the rest.
constexpr std::size_t kMaxReadAheadBody = 2U << 10U;

bool is_worth_prefetching(const Op& op) { return op.primitive && !op.keys.empty() && !op.flags.slow; }

void settle_fvj1(const Op& op, Arguments& arguments) {
  Object members = arguments.release();
  protocol::fabric::settle_params(op.spec, members, find_spec);
  arguments.assign(std::move(members));
}

}  // namespace

void RequestDecoder::begin(PendingRequest& request) {
  if (next_ahead_ < ahead_.size()) {
    ReadAhead& ahead = ahead_[next_ahead_++];
    // A front end may make something else of the bytes than its preview did, a refusal for one.
    if (ahead.end == caller_.input.taken && ahead.encoding == request.message.encoding &&
        !request.message.refusal) {
      request.decoded = std::move(ahead.decoded);
      request.op_read_ahead = ahead.op;
      return;
    }
    drop_read_ahead();
  }
  request.decoded = take_from_pool();
}

void RequestDecoder::decode(PendingRequest& request) {
  const Message& message = request.message;
  protocol::DecodedRequest& decoded = *request.decoded;
  const Op* op = std::exchange(request.op_read_ahead, nullptr);
  last_had_keys_ = false;
  if (message.stream) {
    message.stream->start(decoded);
    request.stream = message.stream.get();
  } else if (!op) {
    read_envelope(*message.encoding, message.body, caller_.peer.wants_part, decoded);
  }
  if (message.refusal) throw Error(*message.refusal);
  if (!caller_.encrypted) service_.tls.admit_plain();
  // Without a token, a caller is not even told which ops there are.
  if (!caller_.auth.renew()) {
    const Op* named = op_table().find(decoded.op);
    if (!named || !named->authenticates) throw caller_.auth.refusal();
  }
  request.op = op ? op : &require_op_of(decoded);
  if (message.encoding == &protocol::fvj1()) settle_fvj1(*request.op, decoded.arguments);
  if (!request.kept_run_id.empty()) decoded.arguments.set_text(kRunId, request.kept_run_id);
  last_had_keys_ = is_worth_prefetching(*request.op) && message.body.size() <= kMaxReadAheadBody;
}

void RequestDecoder::read_ahead(std::string_view input, std::size_t limit, Previewer preview) {
  drop_read_ahead();
  input = input.substr(0, kLargeRequest);
  const std::uint64_t end_of_input = caller_.input.taken + input.size();
  try {
    while (ahead_.size() < limit) {
      const std::optional<MessagePreview> message = preview(input);
      // A lone request has nothing to overlap its wait with.
      if (!message || message->body.size() > kMaxReadAheadBody || (ahead_.empty() && input.empty())) break;
      PooledRequest decoded = take_from_pool();
      read_envelope(*message->encoding, message->body, false, *decoded);
      const Op& op = require_op_of(*decoded);
      ahead_.push_back({end_of_input - input.size(), message->encoding, &op, std::move(decoded)});
      if (!is_worth_prefetching(op)) break;
    }
  } catch (const Error&) {
    // That message is read again in its turn, and refused then.
  }
  prefetch_keys();
}

void RequestDecoder::drop_read_ahead() {
  ahead_.clear();
  next_ahead_ = 0;
}

void RequestDecoder::prefetch_keys() {
  if (ahead_.empty()) return;
  std::array<std::string_view, kRequestsInATurn> keys;
  std::size_t count = 0;
  std::optional<Primitive> primitive;
  const auto flush = [&] {
    if (primitive && count > 0) caller_.session.expect(*primitive, std::span(keys).first(count));
    count = 0;
  };
  for (const ReadAhead& ahead : ahead_) {
    if (ahead.op->primitive != primitive) flush();
    primitive = ahead.op->primitive;
    for (const Param& param : ahead.op->keys) {
      for_each_key(param, ahead.decoded->arguments, [&](std::string_view key) {
        if (count < keys.size()) keys[count++] = key;
      });
    }
  }
  flush();
}

void RequestDecoder::read_envelope(const protocol::Encoding& encoding, std::string_view body, bool is_part,
                                   protocol::DecodedRequest& into) const {
  // A part was made by another node, of what had been held to these limits.
  const BuildLimits limits =
      is_part ? BuildLimits()
              : BuildLimits{service_.settings.max_request_values, service_.settings.max_request_nesting};
  if (encoding.data_codec()) return protocol::read_typed_request(body, limits, find_spec, into);
  protocol::read_request(encoding, body, limits, into);
}

const Op& RequestDecoder::require_op_of(const protocol::DecodedRequest& request) {
  if (!last_op_ || !protocol::is_same_text(last_op_->name, request.op))
    last_op_ = caller_.peer.is_one ? &op_table().require_for_peer(request.op) : &find_op_(request.op);
  return *last_op_;
}

}  // namespace strata::server
