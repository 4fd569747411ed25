// The real server as a child process, with a loopback port, a folder and a certificate of its own.
// One thread at a time.
#pragma once

#include <arpa/inet.h>
#include <spawn.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <csignal>
#include <filesystem>
#include <stdexcept>
#include <string>
#include <thread>

#include "client/client.hpp"

namespace strata::test {

// "ok", a refusal's reason, or what a ConnectionError says of the request.
inline std::string outcome_of(const Handle& handle, std::string_view op, const Object& params = {}) {
  try {
    handle.call(op, params);
    return "ok";
  } catch (const Error& error) {
    return std::string(error.reason());
  } catch (const ConnectionError& error) {
    constexpr std::array kCauses{"", ", untrusted", ", timed out", ", cancelled"};
    return std::string(error.outcome_unknown() ? "unknown" : "not sent") +
           kCauses.at(static_cast<std::size_t>(error.cause()));
  }
}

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

class ServerProcess {
 public:
  static constexpr const char* kToken = "let-me-in";

  ServerProcess() {
    if (::mkdtemp(folder_.data()) == nullptr) throw std::runtime_error("cannot make a folder");
    make_certificate();
  }
  ServerProcess(const ServerProcess&) = delete;
  ServerProcess& operator=(const ServerProcess&) = delete;
  ~ServerProcess() {
    kill();
    std::error_code ignored;
    std::filesystem::remove_all(folder_, ignored);
  }

  std::string url(const std::string& scheme) const { return scheme + "://" + port_.address(); }
  std::uint16_t port() const { return port_.number(); }
  std::string certificate() const { return folder_ + "/cert.pem"; }

  // Returns once it answers.
  void start() {
    pid_ = spawn({STRATA_BINARY, "serve", "--data", folder_ + "/data", "--listen", port_.address(),
                  "--tls-cert", certificate(), "--tls-key", key()},
                 std::string("STRATA_TOKEN=") + kToken);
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
  static pid_t spawn(std::vector<std::string> args, std::string variable) {
    std::vector<char*> pointers(args.size() + 1);
    std::ranges::transform(args, pointers.begin(), [](std::string& arg) { return arg.data(); });
    const std::array<char*, 2> variables{variable.data()};
    pid_t pid = 0;
    if (::posix_spawnp(&pid, pointers[0], nullptr, nullptr, pointers.data(), variables.data()) != 0) {
      throw std::runtime_error("cannot run " + args[0]);
    }
    return pid;
  }

  std::string key() const { return folder_ + "/key.pem"; }

  void make_certificate() const {
    const pid_t pid =
        spawn({"openssl", "req", "-x509", "-newkey", "ed25519", "-noenc", "-subj", "/CN=strata", "-addext",
               "subjectAltName=IP:127.0.0.1", "-keyout", key(), "-out", certificate()},
              "LC_ALL=C");
    int status = 1;
    ::waitpid(pid, &status, 0);
    if (status != 0) throw std::runtime_error("cannot make a certificate");
  }

  bool answers() const {
    try {
      return Client({.url = url("tcp"), .token = kToken, .retries = 0}).call("system.ping") == Value("pong");
    } catch (const ConnectionError&) {
      return false;
    }
  }

  std::string folder_ = std::filesystem::temp_directory_path() / "strata-test-XXXXXX";
  ReservedPort port_;
  pid_t pid_ = 0;
};

}  // namespace strata::test
