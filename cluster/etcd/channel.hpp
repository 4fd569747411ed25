// A connection to one member of etcd, for one call at a time. One thread at a time.
#pragma once

#include <stop_token>

#include "client/socket.hpp"
#include "cluster/etcd/grpc.hpp"

namespace strata::cluster {

// Every call may throw RpcFailure.
class Channel {
 public:
  // Gives up after `timeout`, or soon after a stop.
  Channel(const client::Address& address, const std::optional<protocol::TlsContext>& tls,
          std::chrono::milliseconds timeout, const std::stop_token& stop);

  GrpcSession& session() { return session_; }
  // Sends and receives what it can. Returns false if nothing happened for `longest`, or if the descriptor
  // `other` is readable.
  bool transfer(std::chrono::milliseconds longest, int other = -1);

 private:
  const client::Address address_;
  const std::chrono::milliseconds connect_timeout_;
  std::atomic<bool> is_cancelled_ = false;
  GrpcSession session_;
  std::unique_ptr<client::Socket> socket_;
};

}  // namespace strata::cluster
