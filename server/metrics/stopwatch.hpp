// Times one connection's requests, for the metrics and the slow-request log. The end of one request is the
// start of the next, so a pipeline reads the clock once a request. One thread at a time.
#pragma once

#include <chrono>

#include "server/metrics/counters.hpp"

namespace strata::server {

class Stopwatch {
 public:
  // 0 logs nothing.
  explicit Stopwatch(std::size_t slow_ms)
      : slow_(slow_ms == 0 ? Clock::duration::max() : Clock::duration(std::chrono::milliseconds(slow_ms))) {}

  // The time until the next start() is nobody's.
  void pause() { is_running_ = false; }
  void start() {
    if (!std::exchange(is_running_, true)) started_ = Clock::now();
  }

  // These two take a null `op` if the request named none.
  void note_failure(const Op* op, const Error& error);
  void finish(const Op* op, std::string_view request_id, std::size_t request_bytes);

 private:
  using Clock = std::chrono::steady_clock;

  Clock::duration slow_;
  Clock::time_point started_;
  bool is_running_ = false;
  std::optional<ErrorCode> failure_;
};

}  // namespace strata::server
