// What Ctrl-C does. Main thread only.
#pragma once

#include <csignal>

namespace strata::cli {

// While one lives, Ctrl-C, or another signal, calls `handler` and ends nothing.
class OnInterrupt {
 public:
  explicit OnInterrupt(void (*handler)(int signal), int signal = SIGINT) : signal_(signal) {
    struct sigaction action {};
    action.sa_handler = handler;
    ::sigaction(signal_, &action, &previous_);
  }
  OnInterrupt(const OnInterrupt&) = delete;
  OnInterrupt& operator=(const OnInterrupt&) = delete;
  ~OnInterrupt() { ::sigaction(signal_, &previous_, nullptr); }

 private:
  int signal_;
  struct sigaction previous_ {};
};

}  // namespace strata::cli
