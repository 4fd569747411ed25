// The real server as a child process, with a loopback port and a folder of its own. One thread at a time.
#pragma once

#include <arpa/inet.h>
#include <spawn.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <chrono>
#include <csignal>
#include <filesystem>
#include <stdexcept>
#include <string>
#include <thread>

#include "client/client.hpp"

namespace strata::test {

class ServerProcess {
 public:
  static constexpr const char* kToken = "let-me-in";

  ServerProcess() {
    if (::mkdtemp(folder_.data()) == nullptr) throw std::runtime_error("cannot make a folder");
    reserve_port();
  }
  ServerProcess(const ServerProcess&) = delete;
  ServerProcess& operator=(const ServerProcess&) = delete;
  ~ServerProcess() {
    kill();
    ::close(port_holder_);
    std::error_code ignored;
    std::filesystem::remove_all(folder_, ignored);
  }

  std::string url(const std::string& scheme) const { return scheme + "://" + address_; }

  // Returns once it answers.
  void start() {
    const std::string data = folder_ + "/data";
    const std::string token = std::string("STRATA_TOKEN=") + kToken;
    const std::array<const char*, 7> args{STRATA_BINARY, "serve",    "--data",
                                          data.c_str(),  "--listen", address_.c_str()};
    const std::array<const char*, 2> variables{token.c_str()};
    if (::posix_spawn(&pid_, STRATA_BINARY, nullptr, nullptr, const_cast<char* const*>(args.data()),
                      const_cast<char* const*>(variables.data())) != 0) {
      throw std::runtime_error("cannot run " STRATA_BINARY);
    }
    const auto deadline = std::chrono::steady_clock::now() + std::chrono::minutes(1);
    while (!answers()) {
      if (std::chrono::steady_clock::now() > deadline) throw std::runtime_error("the server did not start");
      std::this_thread::sleep_for(std::chrono::milliseconds(5));
    }
  }

  // Returns once it can answer nothing.
  void freeze() const {
    ::kill(pid_, SIGSTOP);
    ::waitpid(pid_, nullptr, WUNTRACED);
  }
  void thaw() const { ::kill(pid_, SIGCONT); }

  void kill() {
    if (pid_ == 0) return;
    ::kill(pid_, SIGKILL);
    ::waitpid(pid_, nullptr, 0);
    pid_ = 0;
  }

 private:
  // A bound socket that never listens keeps others off the port, while the server can still bind it.
  void reserve_port() {
    sockaddr_in place{.sin_family = AF_INET, .sin_addr = {htonl(INADDR_LOOPBACK)}};
    auto* generic = reinterpret_cast<sockaddr*>(&place);
    socklen_t size = sizeof place;
    const int yes = 1;
    if (::setsockopt(port_holder_, SOL_SOCKET, SO_REUSEADDR, &yes, sizeof yes) != 0 ||
        ::bind(port_holder_, generic, size) != 0 || ::getsockname(port_holder_, generic, &size) != 0) {
      throw std::runtime_error("cannot reserve a port");
    }
    address_ = "127.0.0.1:" + std::to_string(ntohs(place.sin_port));
  }

  bool answers() const {
    try {
      return Client({url("tcp"), kToken}).call("system.ping") == Value("pong");
    } catch (const ConnectionError&) {
      return false;
    }
  }

  std::string folder_ = std::filesystem::temp_directory_path() / "strata-test-XXXXXX";
  int port_holder_ = ::socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0);
  std::string address_;
  pid_t pid_ = 0;
};

}  // namespace strata::test
