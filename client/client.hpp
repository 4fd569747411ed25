// A blocking client for a Strata server. A Client owns one connection and serves one thread at a time.
#pragma once

#include <chrono>
#include <memory>
#include <span>
#include <stdexcept>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

#include "core/model/error.hpp"
#include "core/model/value.hpp"

namespace strata {

// The server could not be reached, or did not answer.
class ConnectionError : public std::runtime_error {
 public:
  ConnectionError(const std::string& message, bool outcome_unknown)
      : std::runtime_error(message), outcome_unknown_(outcome_unknown) {}

  // Whether the server may have got the request, so that a write may or may not have committed.
  bool outcome_unknown() const { return outcome_unknown_; }

 private:
  bool outcome_unknown_;
};

// No TLS connection came about: the server's certificate is not to be trusted, say. Nothing was sent.
class TlsError : public ConnectionError {
 public:
  explicit TlsError(const std::string& message) : ConnectionError(message, false) {}
};

class Client {
 public:
  struct Options {
    // http://HOST:PORT or tcp://HOST:PORT; with TLS, https:// or tls://.
    std::string url = "http://127.0.0.1:7420";
    std::string token;
    // How long the server may stay silent during a call. Zero is for ever.
    std::chrono::milliseconds timeout{0};
    // A PEM file of the authorities to trust, in place of the system's.
    std::string tls_ca;
  };

  struct Call {
    std::string op;
    Object params;
  };

  using Outcome = std::variant<Value, Error>;

  // Connects at the first call, and again at any call that finds the connection closed. No request is ever
  // sent twice. Throws std::invalid_argument for a bad URL, token or tls_ca.
  explicit Client(const Options& options);
  Client();
  Client(Client&& other) noexcept;
  Client& operator=(Client&& other) noexcept;
  ~Client();

  // Throws Error if the server refuses, and ConnectionError.
  Value call(std::string_view op, const Object& params = {});

  // Sends the calls without waiting for replies, and returns their outcomes in order. Each succeeds or fails
  // alone. Throws ConnectionError, or Error if none of them was sent.
  std::vector<Outcome> pipeline(std::span<const Call> calls);

  // Makes a call that is waiting throw ConnectionError. Any thread or a signal handler may call this.
  void cancel() noexcept;

 private:
  class Impl;
  std::unique_ptr<Impl> impl_;
};

}  // namespace strata
