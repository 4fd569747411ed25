#include "client/connector.hpp"

#include <fcntl.h>

#include "client/socket.hpp"

namespace strata::client {

using boost::asio::ip::tcp;

void Connector::start(const Address& address, Done done) {
  resolver_.async_resolve(address.host, std::to_string(address.port), tcp::resolver::numeric_service,
                          [this, done = std::move(done)](Result error, const Endpoints& endpoints) {
                            if (is_closed_) error = boost::asio::error::operation_aborted;
                            error ? done(error) : try_from(endpoints.begin(), done);
                          });
}

Connector::Result Connector::connect(const Address& address, const std::function<bool()>& should_give_up) {
  // Resolving in the background would start a thread for each connection.
  Result result;
  const Endpoints endpoints =
      resolver_.resolve(address.host, std::to_string(address.port), tcp::resolver::numeric_service, result);
  if (result) return result;
  io_.restart();
  try_from(endpoints.begin(), [&](Result error) { result = error; });
  for (; !io_.stopped(); io_.run_for(kSlice)) {
    if (!is_closed_ && should_give_up()) close();
  }
  return result;
}

void Connector::try_from(const Endpoints::const_iterator& endpoint, Done done) {
  socket_.async_connect(*endpoint, [this, endpoint, done = std::move(done)](Result error) {
    if (is_closed_) return done(boost::asio::error::operation_aborted);
    if (!error) socket_.set_option(tcp::no_delay(true), error);
    if (!error) socket_.non_blocking(true, error);
    if (!error) {
      // A child process that inherited the connection would hold it open.
      ::fcntl(socket_.native_handle(), F_SETFD, FD_CLOEXEC);
      return done(error);
    }
    Result ignored;
    socket_.close(ignored);
    const auto next = std::next(endpoint);
    next == Endpoints::const_iterator() ? done(error) : try_from(next, done);
  });
}

void Connector::close() {
  is_closed_ = true;
  resolver_.cancel();
  Result ignored;
  socket_.close(ignored);
}

}  // namespace strata::client
