// Opens every outbound TCP connection: those of clients, of the load generator, to etcd and between nodes.
// It owns the socket, which does not block, sends at once, and is not inherited. For the thread that runs
// `io`.
#pragma once

#include <boost/asio/io_context.hpp>
#include <boost/asio/ip/tcp.hpp>
#include <functional>

#include "client/address.hpp"

namespace strata::client {

class Connector {
 public:
  using Result = boost::system::error_code;
  using Done = std::function<void(Result)>;

  explicit Connector(boost::asio::io_context& io) : io_(io), resolver_(io), socket_(io) {}

  // Tries each of the host's addresses in turn. This must live until `done` has been called.
  void start(const Address& address, Done done);
  // The same, but it runs `io` itself, which must have no other work. `should_give_up` is asked every kSlice,
  // and ends it with operation_aborted.
  Result connect(const Address& address, const std::function<bool()>& should_give_up);
  // Also ends a start() that is under way.
  void close();

  boost::asio::ip::tcp::socket& socket() { return socket_; }

 private:
  using Endpoints = boost::asio::ip::tcp::resolver::results_type;

  void try_from(const Endpoints::const_iterator& endpoint, Done done);

  boost::asio::io_context& io_;
  boost::asio::ip::tcp::resolver resolver_;
  boost::asio::ip::tcp::socket socket_;
  bool is_closed_ = false;
};

}  // namespace strata::client
