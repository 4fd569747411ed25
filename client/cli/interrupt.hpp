// What Ctrl-C does. Main thread only.
#pragma once

#include <csignal>

namespace strata::cli {

// While one lives, Ctrl-C calls `handler` and ends nothing.
class OnInterrupt {
 public:
  explicit OnInterrupt(void (*handler)(int signal)) {
    struct sigaction action {};
    action.sa_handler = handler;
    ::sigaction(SIGINT, &action, &previous_);
  }
  OnInterrupt(const OnInterrupt&) = delete;
  OnInterrupt& operator=(const OnInterrupt&) = delete;
  ~OnInterrupt() { ::sigaction(SIGINT, &previous_, nullptr); }

 private:
  struct sigaction previous_ {};
};

}  // namespace strata::cli
