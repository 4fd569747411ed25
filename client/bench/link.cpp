#include "client/bench/link.hpp"

#include <sys/epoll.h>
#include <unistd.h>

#include <system_error>

#include "client/client.hpp"
#include "client/connector.hpp"

namespace strata::bench {
namespace {

constexpr std::chrono::seconds kConnectTimeout{10};

int checked(int result, const char* failure) {
  if (result < 0) throw std::system_error(errno, std::generic_category(), failure);
  return result;
}

// Running out of descriptors is the load's own fault, not the server's.
Descriptor connect_to(const client::Address& address, const std::atomic<bool>* stop) try {
  boost::asio::io_context io(1);
  client::Connector connector(io);
  const auto deadline = std::chrono::steady_clock::now() + kConnectTimeout;
  auto error = connector.connect(
      address, [&] { return (stop != nullptr && *stop) || std::chrono::steady_clock::now() >= deadline; });
  if (!error) return Descriptor(connector.socket().release());
  if (error == boost::asio::error::no_descriptors) throw boost::system::system_error(error);
  if (error == boost::asio::error::operation_aborted) error = boost::asio::error::timed_out;
  throw ConnectionError("cannot connect to " + address.authority() + ": " + error.message(), false);
} catch (const boost::system::system_error& failure) {
  throw std::system_error(failure.code().value(), std::generic_category(), "cannot open another connection");
}

}  // namespace

Descriptor::Descriptor(int number) : number_(checked(number, "cannot open another connection")) {}

Descriptor::~Descriptor() {
  if (number_ >= 0) ::close(number_);
}

Poller::Poller() : descriptor_(::epoll_create1(EPOLL_CLOEXEC)) {}

std::span<epoll_event> Poller::wait(std::span<epoll_event> events, int milliseconds) const {
  const int ready = ::epoll_wait(descriptor(), events.data(), static_cast<int>(events.size()), milliseconds);
  return events.first(ready < 0 && errno == EINTR ? 0 : checked(ready, "cannot poll"));
}

Link::Link(const client::Address& address, const Poller& poller, std::size_t number,
           const std::atomic<bool>* stop)
    : socket_(connect_to(address, stop)), poller_(poller), number_(number), peer_(address.authority()) {
  watch(EPOLL_CTL_ADD);
}

void Link::send(std::string& bytes) {
  if (bytes.empty()) return;
  const ssize_t sent = ::send(socket_.get(), bytes.data(), bytes.size(), MSG_DONTWAIT | MSG_NOSIGNAL);
  if (sent >= 0) {
    bytes.erase(0, sent);
  } else if (errno != EAGAIN) {
    // The reader still gets the server's last words, and then finds the end.
    bytes.clear();
  }
  if (awaits_room_ == bytes.empty()) {
    awaits_room_ = !bytes.empty();
    watch(EPOLL_CTL_MOD);
  }
}

std::string_view Link::receive(std::span<char> buffer) {
  const ssize_t size = ::recv(socket_.get(), buffer.data(), buffer.size(), MSG_DONTWAIT);
  if (size > 0) return {buffer.data(), static_cast<std::size_t>(size)};
  if (size < 0 && errno == EAGAIN) return {};
  throw ConnectionError("lost the connection to " + peer_, true);
}

void Link::watch(int change) {
  epoll_event event{awaits_room_ ? EPOLLIN | EPOLLOUT : EPOLLIN, {.u64 = number_}};
  checked(::epoll_ctl(poller_.descriptor(), change, socket_.get(), &event), "cannot watch a connection");
}

}  // namespace strata::bench
