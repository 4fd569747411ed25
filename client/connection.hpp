// Envelopes to and from one server at a time, any number in flight. It owns the socket, and opens a new one
// when a request finds the old one closed, or its server given up for the next URL's. One thread at a time.
#pragma once

#include <functional>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "client/client.hpp"
#include "client/socket.hpp"
#include "client/transport.hpp"
#include "protocol/envelope.hpp"

namespace strata::client {

// A request in MessagePack. Throws Error if no server would take one so large.
std::string envelope_of(std::string_view op, const Object& params);

// How long a server may rightly stay silent on a request, before its timeout begins.
std::chrono::milliseconds grace_for(std::string_view op, const Object& params);

// Whether it says that the server cannot take the request just now.
bool is_transient(const Error& error);

// After any of its methods has thrown, close() it before using it again.
class Connection {
 public:
  using Receiver = std::function<void(const Message&, protocol::Reply&)>;

  // Throws std::invalid_argument for a bad options. A wait ends once `cancelled` is set.
  explicit Connection(const Client::Options& options, const std::atomic<bool>* cancelled = nullptr);

  // Queues an envelope, in any encoding. Throws ConnectionError, or Error if the token is refused.
  void send(std::string_view envelope);

  // For while replies are awaited. Waits for progress, and hands over each reply that has come, in order.
  // Returns whether the descriptor `other` is readable. Throws ConnectionError. `grace` adds to the timeout.
  bool receive(const Receiver& receiver, int other = -1, std::chrono::milliseconds grace = {});

  std::size_t awaited() const { return awaited_; }
  std::size_t unsent() const { return socket_ ? socket_->unsent() : 0; }

  void close();

 private:
  void connect();
  void open();
  void open_any();
  void greet(std::string_view op, const Object& params);
  bool take_replies(const Receiver& receiver, int other, std::chrono::milliseconds grace);
  void move_on() { preferred_ = (current_ + 1) % addresses_.size(); }
  void queue(std::string_view envelope);

  std::vector<Address> addresses_;
  // Which of them the socket leads to, and which the next one will.
  std::size_t current_ = 0;
  std::size_t preferred_ = 0;
  std::string token_;
  // A socket has one timeout for life. Among several URLs that is the greeting's, and calls get the rest.
  Timeout timeout_;
  std::chrono::milliseconds rest_of_timeout_{0};
  std::optional<protocol::TlsContext> tls_;
  std::unique_ptr<Socket> socket_;
  std::unique_ptr<Transport> transport_;
  std::string received_;
  std::size_t awaited_ = 0;
  bool is_closing_ = false;
};

}  // namespace strata::client
