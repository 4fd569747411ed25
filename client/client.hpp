// A blocking client for a Strata server: the Handle that all others come from. It owns one connection, which
// its copies share. Any thread may call; they take turns.
#pragma once

#include <chrono>
#include <string>

#include "client/handle.hpp"

namespace strata {

class Client : public Handle {
 public:
  struct Options {
    // http://HOST:PORT or tcp://HOST:PORT; with TLS, https:// or tls://. For a cluster, several with
    // commas between them.
    std::string url = "http://127.0.0.1:7420";
    std::string token;
    // How long the server may stay silent during a call, on top of the call's wait_ms. Zero is for ever.
    // It does not apply to system.backup.
    std::chrono::milliseconds timeout{30'000};
    // A PEM file of the authorities to trust, in place of the system's.
    std::string tls_ca;
    // How often a call is tried again, where that is safe, if the server is away or overloaded.
    unsigned retries = 5;
    // How often transact() starts over.
    unsigned conflict_retries = 50;
  };

  // Connects at the first call, and again at any call that finds the connection closed. Throws
  // std::invalid_argument for a bad URL, token or tls_ca.
  explicit Client(const Options& options);
  Client();

  // Makes the call that is waiting throw ConnectionError. Any thread or a signal handler may call this.
  void cancel() const noexcept;
};

}  // namespace strata
