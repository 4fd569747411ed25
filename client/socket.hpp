// A TCP connection, perhaps with TLS, that reads while it writes, so that no amount of pipelining can
// deadlock it. It owns the socket and what is still to be sent. One thread at a time.
#pragma once

#include <atomic>
#include <chrono>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "client/address.hpp"
#include "protocol/tls.hpp"

namespace strata::client {

// Waits are cut into slices, so that cancelling takes only a flag, which a signal handler may set.
inline constexpr std::chrono::milliseconds kSlice{50};

// When to give up waiting.
struct Timeout {
  // How long the other end may stay silent. Zero is for ever.
  std::chrono::milliseconds silence{0};
  const std::atomic<bool>* cancelled = nullptr;
};

class Socket {
 public:
  struct Events {
    bool closed = false;
    bool other_is_readable = false;
  };

  // Returns once the server has proved who it is, if there is `tls`. Throws ConnectionError.
  Socket(const Address& address, const std::optional<protocol::TlsContext>& tls, Timeout timeout);
  ~Socket();

  // Queues bytes for transfer() to send.
  void send(std::string_view bytes);
  std::size_t unsent() const;

  // Sends what it can, and waits until it can send more, has appended to `received`, or the descriptor
  // `other` (-1 for none) is readable. Throws ConnectionError when its timeout ends, which
  // `grace` puts off.
  Events transfer(std::string& received, int other, std::chrono::milliseconds grace = {});

  // For use between requests: whether the server has since closed the connection or spoken out of turn.
  bool is_stale() const;
  // If it was closed over TLS: why. A server refuses a client's certificate only after the handshake.
  std::string tls_failure() const;

 private:
  void shake_hands(const protocol::TlsContext& context, const std::string& host);

  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace strata::client
