#include "server/metrics/stopwatch.hpp"

#include "core/model/utf8.hpp"
#include "server/base/log.hpp"

namespace strata::server {
namespace {

constexpr std::size_t kLongestLoggedId = 80;

}  // namespace

void Stopwatch::note_failure(const Op* op, const Error& error) {
  counters::count_error(op, error);
  failure_ = error.code();
}

void Stopwatch::finish(const Op* op, std::string_view request_id, std::size_t request_bytes) {
  const Clock::time_point now = Clock::now();
  const Clock::duration took = now - std::exchange(started_, now);
  const std::optional<ErrorCode> failure = std::exchange(failure_, std::nullopt);
  counters::count_request(op, took);
  if (took < slow_) return;

  // No parameter is logged, nor an error's message, since either may hold a value or a secret.
  const std::string_view id = request_id.substr(0, kLongestLoggedId);
  log::warn("slow request", {{"op", op ? op->name : "unknown"},
                             {"ms", std::chrono::duration_cast<std::chrono::milliseconds>(took).count()},
                             {"outcome", failure ? name_of(*failure) : "ok"},
                             {"request_bytes", request_bytes},
                             {"id", id.substr(0, valid_utf8_prefix(id))}});
}

}  // namespace strata::server
