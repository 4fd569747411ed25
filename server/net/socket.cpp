#include "server/net/socket.hpp"

#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <cerrno>

namespace strata::server {
namespace {

// A socket that refuses an option is broken, and the next read says so.
void set_option(int descriptor, int level, int name, int value) {
  setsockopt(descriptor, level, name, &value, sizeof value);
}

Socket::Moved failed() { return {0, errno == EAGAIN ? Socket::State::WouldBlock : Socket::State::Broken}; }

}  // namespace

Socket::Socket(int descriptor) : descriptor_(descriptor) {
  set_option(descriptor_, IPPROTO_TCP, TCP_NODELAY, 1);
  set_option(descriptor_, SOL_SOCKET, SO_KEEPALIVE, 1);
}

void Socket::close() {
  if (is_open()) ::close(std::exchange(descriptor_, -1));
}

void Socket::end_output() const { shutdown(descriptor_, SHUT_WR); }

Socket::Moved Socket::read(std::span<char> into) const {
  const ssize_t size = recv(descriptor_, into.data(), into.size(), MSG_DONTWAIT);
  if (size < 0) return failed();
  return {static_cast<std::size_t>(size), size == 0 ? State::Ended : State::Fine};
}

Socket::Moved Socket::write(std::string_view bytes) const {
  const ssize_t size = send(descriptor_, bytes.data(), bytes.size(), MSG_DONTWAIT | MSG_NOSIGNAL);
  if (size < 0) return failed();
  return {static_cast<std::size_t>(size), size == std::ssize(bytes) ? State::Fine : State::WouldBlock};
}

std::size_t Socket::unread_bytes() const {
  int size = 0;
  return ioctl(descriptor_, FIONREAD, &size) == 0 ? size : 0;
}

bool Socket::wait_for_input(std::chrono::milliseconds timeout) const {
  pollfd input{descriptor_, POLLIN};
  return poll(&input, 1, static_cast<int>(timeout.count())) > 0;
}

void Socket::set_least_input(int bytes) const { set_option(descriptor_, SOL_SOCKET, SO_RCVLOWAT, bytes); }

}  // namespace strata::server
