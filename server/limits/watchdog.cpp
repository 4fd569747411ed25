#include "server/limits/watchdog.hpp"

#include <algorithm>

namespace strata::server {
namespace {

constexpr std::size_t kLeastProgress = 16U << 10U;
// While memory is wanted, a client must also move this part of what it holds.
constexpr std::size_t kProgressShare = 16;
constexpr std::size_t kUnseatedPatienceMs = 1000;

bool is_in_the_way(const Claim& memory) { return memory.bytes() > 0 && memory.budget().is_busy(); }

}  // namespace

bool Watchdog::is_overdue(const Sight& sight) {
  const Clock::time_point now = Clock::now();
  if (sight.awaiting != awaiting_ || has_progressed(sight)) {
    received_bytes_ = 0;
    had_request_ = false;
    awaiting_ = sight.awaiting;
    sent_bytes_ = sight.sent_bytes;
    since_ = now;
    return false;
  }
  const std::size_t patience = patience_ms(sight);
  return patience != 0 && now - since_ >= std::chrono::milliseconds(patience);
}

Error Watchdog::stalled_request() {
  return {reason::request_timeout, "the rest of the request came too slowly, or not at all; send it again"};
}

bool Watchdog::has_progressed(const Sight& sight) const {
  const std::size_t enough =
      std::max(kLeastProgress, is_in_the_way(sight.memory) ? sight.memory.bytes() / kProgressShare : 0);
  switch (sight.awaiting) {
    case Awaiting::Request: return had_request_;
    case Awaiting::RestOfRequest: return had_request_ || (sight.is_seated && received_bytes_ >= enough);
    case Awaiting::Reader: return sight.sent_bytes - sent_bytes_ >= enough;
    case Awaiting::Server: break;
  }
  return true;
}

// A reader that pauses does no harm until others want the memory, and until then is merely idle.
std::size_t Watchdog::patience_ms(const Sight& sight) const {
  if (!sight.is_seated) return kUnseatedPatienceMs;
  const bool is_stalled = sight.awaiting == Awaiting::RestOfRequest ||
                          (sight.awaiting == Awaiting::Reader && is_in_the_way(sight.memory));
  return is_stalled ? settings_.stall_timeout_ms : settings_.idle_timeout_ms;
}

}  // namespace strata::server
