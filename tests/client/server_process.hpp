// The real server as a child process, with a loopback port, a folder and a certificate of its own.
// One thread at a time.
#pragma once

#include <array>
#include <chrono>
#include <filesystem>
#include <stdexcept>
#include <string>
#include <thread>

#include "client/client.hpp"
#include "tests/support/child_process.hpp"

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

class ServerProcess : private ChildProcess {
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
    ChildProcess::start({STRATA_BINARY, "serve", "--data", folder_ + "/data", "--listen", port_.address(),
                         "--tls-cert", certificate(), "--tls-key", key()},
                        std::string("STRATA_TOKEN=") + kToken);
    const auto deadline = std::chrono::steady_clock::now() + std::chrono::minutes(1);
    while (!answers()) {
      if (std::chrono::steady_clock::now() > deadline) throw std::runtime_error("the server did not start");
      std::this_thread::sleep_for(std::chrono::milliseconds(5));
    }
  }

  using ChildProcess::freeze;
  using ChildProcess::kill;
  using ChildProcess::thaw;

 private:
  std::string key() const { return folder_ + "/key.pem"; }

  void make_certificate() const {
    ChildProcess openssl;
    openssl.start({"openssl", "req", "-x509", "-newkey", "ed25519", "-noenc", "-subj", "/CN=strata",
                   "-addext", "subjectAltName=IP:127.0.0.1", "-keyout", key(), "-out", certificate()});
    if (!openssl.await_end()) throw std::runtime_error("cannot make a certificate");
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
};

}  // namespace strata::test
