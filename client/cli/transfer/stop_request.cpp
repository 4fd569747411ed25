#include "client/cli/transfer/stop_request.hpp"

#include <poll.h>

#include <stdexcept>

namespace strata::cli {
namespace {

volatile std::sig_atomic_t received = 0;

// A signal that comes just before a wait is noticed after this long.
constexpr int kLongestWaitMs = 200;

}  // namespace

StopRequest::StopRequest() {
  struct sigaction action {};
  action.sa_handler = [](int signal) { received = signal; };
  for (std::size_t index = 0; index < kSignals.size(); ++index) {
    const bool is_from_a_user = kSignals.at(index) == SIGINT || kSignals.at(index) == SIGTERM;
    action.sa_flags = is_from_a_user ? static_cast<int>(SA_RESETHAND) : 0;
    ::sigaction(kSignals.at(index), nullptr, &previous_.at(index));
    // As under nohup.
    if (previous_.at(index).sa_handler != SIG_IGN) ::sigaction(kSignals.at(index), &action, nullptr);
  }
}

StopRequest::~StopRequest() {
  for (std::size_t index = 0; index < kSignals.size(); ++index)
    ::sigaction(kSignals.at(index), &previous_.at(index), nullptr);
  if (received != 0) static_cast<void>(std::raise(received));
}

void StopRequest::check() {
  if (received != 0) throw std::runtime_error("interrupted");
}

void StopRequest::wait_until_readable(int descriptor) {
  pollfd watched{descriptor, POLLIN, 0};
  while (received == 0 && ::poll(&watched, 1, kLongestWaitMs) <= 0) {
  }
  check();
}

}  // namespace strata::cli
