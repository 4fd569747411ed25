// Real servers for tests, and the loopback ports that they listen on. One thread at a time.
#pragma once

#include <arpa/inet.h>
#include <spawn.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <csignal>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

namespace strata::test {

inline sockaddr_in loopback(std::uint16_t port) { return {AF_INET, htons(port), {htonl(INADDR_LOOPBACK)}}; }

// A bound socket keeps others off its port. Unless it listens, a server can still bind there.
class ReservedPort {
 public:
  ReservedPort() {
    auto* generic = reinterpret_cast<sockaddr*>(&place_);
    socklen_t size = sizeof place_;
    const int yes = 1;
    if (::setsockopt(socket_, SOL_SOCKET, SO_REUSEADDR, &yes, sizeof yes) != 0 ||
        ::bind(socket_, generic, size) != 0 || ::getsockname(socket_, generic, &size) != 0) {
      throw std::runtime_error("cannot reserve a port");
    }
  }
  ReservedPort(const ReservedPort&) = delete;
  ReservedPort& operator=(const ReservedPort&) = delete;
  ~ReservedPort() { ::close(socket_); }

  int socket() const { return socket_; }
  std::uint16_t number() const { return ntohs(place_.sin_port); }
  std::string address() const { return "127.0.0.1:" + std::to_string(number()); }

 private:
  int socket_ = ::socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0);
  sockaddr_in place_ = loopback(0);
};

class ChildProcess {
 public:
  ChildProcess() = default;
  ChildProcess(const ChildProcess&) = delete;
  ChildProcess& operator=(const ChildProcess&) = delete;
  ~ChildProcess() { kill(); }

  // `variable` is all of its environment.
  void start(std::vector<std::string> args, std::string variable = "LC_ALL=C") {
    std::vector<char*> pointers(args.size() + 1);
    std::ranges::transform(args, pointers.begin(), [](std::string& arg) { return arg.data(); });
    const std::array<char*, 2> variables{variable.data()};
    if (::posix_spawnp(&pid_, pointers[0], nullptr, nullptr, pointers.data(), variables.data()) != 0) {
      throw std::runtime_error("cannot run " + args[0]);
    }
  }

  // Returns once it can answer nothing.
  void freeze() const {
    ::kill(pid_, SIGSTOP);
    ::waitpid(pid_, nullptr, WUNTRACED);
  }
  void thaw() const { ::kill(pid_, SIGCONT); }

  // Returns whether it succeeded.
  bool await_end() {
    int status = 1;
    ::waitpid(std::exchange(pid_, 0), &status, 0);
    return status == 0;
  }

  void kill() {
    if (pid_ == 0) return;
    ::kill(pid_, SIGKILL);
    await_end();
  }

 private:
  pid_t pid_ = 0;
};

}  // namespace strata::test
