#include "server/limits/watchdog.hpp"

#include <algorithm>

namespace strata::server {
namespace {

constexpr std::size_t kLeastProgress = 16U << 10U;
// While memory is wanted, a client must also move this part of what it holds.
constexpr std::size_t kProgressShare = 16;
constexpr std::size_t kTimeoutWithoutSlotMs = 1000;

bool is_in_the_way(const Claim& memory) { return memory.bytes() > 0 && memory.budget().is_busy(); }

}  // namespace

bool Watchdog::is_overdue(const Status& status) {
  const Clock::time_point now = Clock::now();
  if (status.awaiting != awaiting_ || has_progressed(status)) {
    received_bytes_ = 0;
    had_request_ = false;
    awaiting_ = status.awaiting;
    sent_bytes_ = status.sent_bytes;
    since_ = now;
    return false;
  }
  const std::size_t timeout = timeout_ms(status);
  return timeout != 0 && now - since_ >= std::chrono::milliseconds(timeout);
}

Error Watchdog::stalled_request() {
  return {reason::request_timeout, "the rest of the request came too slowly, or not at all; send it again"};
}

bool Watchdog::has_progressed(const Status& status) const {
  const std::size_t enough =
      std::max(kLeastProgress, is_in_the_way(status.memory) ? status.memory.bytes() / kProgressShare : 0);
  switch (status.awaiting) {
    case Awaiting::Request: return had_request_;
    case Awaiting::RestOfRequest: return had_request_ || (status.has_slot && received_bytes_ >= enough);
    case Awaiting::Reader: return status.sent_bytes - sent_bytes_ >= enough;
    case Awaiting::Server: break;
  }
  return true;
}

// A reader that pauses does no harm until others want the memory, and until then is merely idle.
std::size_t Watchdog::timeout_ms(const Status& status) const {
  if (!status.has_slot) return kTimeoutWithoutSlotMs;
  const bool is_stalled = status.awaiting == Awaiting::RestOfRequest ||
                          (status.awaiting == Awaiting::Reader && is_in_the_way(status.memory));
  return is_stalled ? settings_.stall_timeout_ms : settings_.idle_timeout_ms;
}

}  // namespace strata::server
