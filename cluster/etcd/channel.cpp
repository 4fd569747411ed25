#include "cluster/etcd/channel.hpp"

#include "client/errors.hpp"

namespace strata::cluster {

Channel::Channel(const client::Address& address, const std::optional<protocol::TlsContext>& tls,
                 std::chrono::milliseconds timeout, const std::stop_token& stop)
    : address_(address), connect_timeout_(timeout), session_(address) {
  try {
    const std::stop_callback cancel(stop, [this] { is_cancelled_ = true; });
    socket_ = std::make_unique<client::Socket>(address, address.is_encrypted ? tls : std::nullopt,
                                               client::Timeout{timeout, &is_cancelled_});
  } catch (const ConnectionError& failure) {
    const bool is_untrusted = failure.cause() == ConnectionError::Cause::Tls;
    throw RpcFailure(is_untrusted ? RpcStatus::Untrusted : RpcStatus::Unavailable, failure.what());
  }
  is_cancelled_ = false;
}

bool Channel::transfer(std::chrono::milliseconds longest, int other) {
  for (std::string_view due; !(due = session_.next_output()).empty();) socket_->send(due);
  std::string received;
  client::Socket::Events events;
  try {
    events = socket_->transfer(received, other, longest - connect_timeout_);
  } catch (const ConnectionError&) {
    return false;
  }
  if (const std::string why = socket_->tls_failure(); !why.empty())
    throw RpcFailure(RpcStatus::Untrusted, address_.authority() + ": " + why + "; see --etcd-cert");
  if (events.closed) {
    const std::string hint = address_.is_encrypted ? "" : "; if it has TLS, write https://";
    throw RpcFailure(RpcStatus::Unavailable, address_.authority() + " hung up" + hint);
  }
  session_.receive(received);
  return !events.other_is_readable;
}

}  // namespace strata::cluster
