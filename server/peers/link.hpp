// A connection to another node, with any number of requests in flight, on which nobody waits. Its socket
// belongs to the thread that runs `io`. Thread-safe.
#pragma once

#include "server/peers/call.hpp"

namespace boost::asio {
class io_context;
}

namespace strata::server {

class PeerLink {
 public:
  // It opens only once the peer has answered a ping, so no request is left in doubt on one that is hung.
  enum class State : std::uint8_t { Connecting, Open, Broken };

  // `wake` is called, on that thread, when the state has changed or replies have come.
  PeerLink(boost::asio::io_context& io, Route route, std::function<void()> wake);
  ~PeerLink();
  PeerLink(const PeerLink&) = delete;
  PeerLink& operator=(const PeerLink&) = delete;

  State state() const;
  // Why it is Broken.
  std::string failure() const;

  // Requests leave together, at the next flush().
  void send(const wire::RequestHead& head, std::string_view envelope);
  void flush();
  // The frame of the next reply. Once it has been Broken, no more come than are here.
  std::optional<std::string> take_reply();
  // Of requests that have not left, and of replies that have not been taken.
  std::size_t unsent_bytes() const;
  std::size_t untaken_bytes() const;

 private:
  class Socket;
  std::shared_ptr<Socket> socket_;
};

}  // namespace strata::server
