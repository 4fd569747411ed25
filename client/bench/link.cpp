#include "client/bench/link.hpp"

#include <netdb.h>
#include <netinet/tcp.h>
#include <sys/epoll.h>
#include <unistd.h>

#include <cstring>
#include <memory>
#include <system_error>

#include "client/client.hpp"

namespace strata::bench {
namespace {

constexpr timeval kConnectTimeout{.tv_sec = 10};

int checked(int result, const char* failure) {
  if (result < 0) throw std::system_error(errno, std::generic_category(), failure);
  return result;
}

Descriptor connect_to(const client::Address& address) {
  const auto failure = [&](const char* why) {
    return ConnectionError("cannot connect to " + address.authority() + ": " + why, false);
  };
  const addrinfo hints{.ai_flags = AI_NUMERICSERV, .ai_socktype = SOCK_STREAM};
  addrinfo* found = nullptr;
  const int status =
      ::getaddrinfo(address.host.c_str(), std::to_string(address.port).c_str(), &hints, &found);
  if (status == EAI_SYSTEM) checked(-1, "cannot open another connection");
  if (status != 0) throw failure(::gai_strerror(status));
  const std::unique_ptr<addrinfo, void (*)(addrinfo*)> owner(found, ::freeaddrinfo);

  int error = 0;
  for (const addrinfo* each = found; each != nullptr && error != EINTR; each = each->ai_next) {
    const int number = ::socket(each->ai_family, SOCK_STREAM | SOCK_CLOEXEC, 0);
    if (number < 0 && errno == EAFNOSUPPORT) {
      error = errno;
      continue;
    }
    Descriptor socket(number);
    const int on = 1;
    ::setsockopt(number, IPPROTO_TCP, TCP_NODELAY, &on, sizeof on);
    ::setsockopt(number, SOL_SOCKET, SO_SNDTIMEO, &kConnectTimeout, sizeof kConnectTimeout);
    if (::connect(number, each->ai_addr, each->ai_addrlen) == 0) return socket;
    error = errno;
  }
  throw failure(std::strerror(error == EINPROGRESS ? ETIMEDOUT : error));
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

Link::Link(const client::Address& address, const Poller& poller, std::size_t number)
    : socket_(connect_to(address)), poller_(poller), number_(number), peer_(address.authority()) {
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
