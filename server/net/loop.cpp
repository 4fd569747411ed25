#include "server/net/loop.hpp"

#include <sys/epoll.h>

#include <boost/asio/post.hpp>

#include "server/net/connection.hpp"

namespace strata::server {
namespace {

// Few enough that the log syncs one round while the next is answered.
constexpr int kConnectionsInARound = 32;

int checked(int result, const char* action) {
  if (result < 0) throw std::system_error(errno, std::generic_category(), action);
  return result;
}

Readiness readiness_of(std::uint32_t events) {
  const bool broken = (events & (EPOLLERR | EPOLLHUP)) != 0;
  return {(events & EPOLLIN) != 0, broken || (events & EPOLLOUT) != 0, broken || (events & EPOLLRDHUP) != 0,
          broken};
}

}  // namespace

Loop::Loop() : sockets_(io.get_executor(), checked(epoll_create1(EPOLL_CLOEXEC), "cannot watch sockets")) {}

void Loop::add(Connection& connection, int socket) {
  epoll_event event{EPOLLIN | EPOLLOUT | EPOLLRDHUP | EPOLLET, {&connection}};
  checked(epoll_ctl(sockets_.native_handle(), EPOLL_CTL_ADD, socket, &event), "cannot watch a socket");
  connections_.insert(&connection);
  if (!std::exchange(is_polling_, true)) asio::post(io, [this] { take_round(); });
}

void Loop::remove(Connection& connection) {
  connections_.erase(&connection);
  // A wait would keep the thread from ever ending.
  boost::system::error_code ignored;
  if (connections_.empty()) sockets_.cancel(ignored);
}

Loop::Connections Loop::all() const {
  Connections all;
  all.reserve(connections_.size());
  for (Connection* connection : connections_) all.push_back(connection->shared_from_this());
  return all;
}

void Loop::take_round() {
  std::array<epoll_event, kConnectionsInARound> events;
  const int ready = epoll_wait(sockets_.native_handle(), events.data(), kConnectionsInARound, 0);
  for (int i = 0; i < ready; ++i) {
    round_.push_back(static_cast<Connection*>(events[i].data.ptr)->shared_from_this());
  }
  for (int i = 0; i < ready; ++i) round_[i]->take_in(readiness_of(events[i].events));
  for (const auto& connection : round_) connection->answer();
  for (const auto& connection : round_) connection->pump();
  round_.clear();
  ask_for_sync();

  is_polling_ = !connections_.empty();
  if (!is_polling_) return;
  // After a lone request another round would seldom find more; if there is more, the wait ends at once.
  if (ready > 1) return asio::post(io, [this] { take_round(); });
  sockets_.async_wait(sockets_.wait_read, [this](boost::system::error_code /*cancelled*/) { take_round(); });
}

void Loop::await_settled(Database& database, TxnId version, std::shared_ptr<Connection> connection) {
  if (unsettled_.empty() && round_.empty()) asio::post(io, [this] { ask_for_sync(); });
  database_ = &database;
  awaited_ = std::max(awaited_, version);
  unsettled_.push_back(std::move(connection));
}

void Loop::ask_for_sync() {
  if (unsettled_.empty()) return;
  // Nobody else waits for this thread, and a connection's replies go in order anyway.
  if (connections_.size() == 1 && unsettled_.front()->has_only_replies_left()) database_->try_settling_here();
  // The connections are moved along, so that each ends on its own thread.
  database_->when_settled(std::exchange(awaited_, 0),
                          [this, settled = std::exchange(unsettled_, {})]() mutable {
                            asio::post(io, [settled = std::move(settled)] {
                              for (const auto& connection : settled) connection->on_settled();
                            });
                          });
}

}  // namespace strata::server
