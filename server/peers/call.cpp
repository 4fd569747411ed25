#include "server/peers/call.hpp"

#include "client/errors.hpp"
#include "protocol/framing.hpp"

namespace strata::server {

Route::Route(const cluster::Peer& peer, std::string_view shard, const protocol::TlsContext& trusted)
    : address(client::parse_url("tcp://" + peer.address)),
      tls(peer.is_encrypted ? std::optional(trusted) : std::nullopt),
      greeting(wire::greeting(peer.secret, shard)) {}

PeerCall::PeerCall(const Route& route, std::string credentials, std::chrono::milliseconds timeout)
    : credentials_(std::move(credentials)), name_(route.address.authority()) {
  try {
    socket_ = std::make_unique<client::Socket>(route.address, route.tls, client::Timeout{timeout});
  } catch (const ConnectionError& failure) {
    throw wire::no_answer(failure.what(), false);
  }
  socket_->send(route.greeting);
}

Value PeerCall::call(std::string_view op, const Object& params, std::chrono::milliseconds longer_timeout) {
  return exchange(op, params, longer_timeout, false);
}

Value PeerCall::write(std::string_view op, const Object& params) { return exchange(op, params, {}, true); }

Value PeerCall::exchange(std::string_view op, const Object& params, std::chrono::milliseconds longer_timeout,
                         bool writes) {
  std::string request;
  wire::put_request(request, {.credentials = credentials_, .is_part = true}, wire::envelope_of(op, params));
  socket_->send(request);
  protocol::Splitter splitter(protocol::Framing::Frames, received_.max_size());
  for (received_.clear();;) {
    std::string_view unread = received_;
    if (const std::optional<std::string_view> frame = splitter.next(unread, false))
      return wire::result_in(*frame);
    try {
      if (socket_->transfer(received_, -1, longer_timeout).closed)
        throw wire::no_answer(name_ + " hung up", writes);
    } catch (const ConnectionError& silence) {
      throw wire::no_answer(silence.what(), writes);
    }
  }
}

}  // namespace strata::server
