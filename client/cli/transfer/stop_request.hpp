// Puts off the signals that end a process, so that it can clean up first. One at a time, main thread only.
#pragma once

#include <array>
#include <csignal>

namespace strata::cli {

// A second SIGINT or SIGTERM is not put off.
class StopRequest {
 public:
  StopRequest();
  // Ends the process by the signal that came, if one did.
  ~StopRequest();
  StopRequest(const StopRequest&) = delete;
  StopRequest& operator=(const StopRequest&) = delete;

  // These two throw once a signal has come.
  static void check();
  static void wait_until_readable(int descriptor);

 private:
  static constexpr std::array kSignals{SIGINT, SIGTERM, SIGHUP, SIGPIPE};

  std::array<struct sigaction, kSignals.size()> previous_{};
};

}  // namespace strata::cli
