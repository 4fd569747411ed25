// A connection to another node, for one request at a time, which it waits for. One thread at a time.
#pragma once

#include "client/socket.hpp"
#include "cluster/node.hpp"
#include "server/peers/wire.hpp"

namespace strata::server {

// How to reach a node.
struct Route {
  Route(const cluster::Peer& peer, std::string_view shard, const protocol::TlsContext& trusted);

  client::Address address;
  std::optional<protocol::TlsContext> tls;
  std::string greeting;
};

// Every call may throw Error.
class PeerCall {
 public:
  // The peer may stay silent for `timeout`.
  PeerCall(const Route& route, std::string credentials, std::chrono::milliseconds timeout);

  // Has that node's shard do its part of an op.
  Value call(std::string_view op, const Object& params, std::chrono::milliseconds longer_timeout = {});
  // The same for an op that writes, whose outcome is unknown if no answer comes.
  Value write(std::string_view op, const Object& params);

 private:
  Value exchange(std::string_view op, const Object& params, std::chrono::milliseconds longer_timeout,
                 bool writes);

  std::string credentials_;
  std::string name_;
  std::unique_ptr<client::Socket> socket_;
  std::string received_;
};

}  // namespace strata::server
