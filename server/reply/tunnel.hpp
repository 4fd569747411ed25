// The TLS around one connection's requests and replies. It owns the encrypted bytes that are still to be
// sent, and touches no socket. One thread at a time.
#pragma once

#include "protocol/tls.hpp"
#include "server/base/byte_queue.hpp"

namespace strata::server {

struct Tunnel {
  explicit Tunnel(const protocol::TlsContext& context) : stream(context, wire.tail()) {}

  ByteQueue wire;
  protocol::TlsStream stream;
};

}  // namespace strata::server
