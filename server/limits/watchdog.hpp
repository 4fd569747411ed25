// Detects clients that are idle, send slowly or do not read. The connection only counts; housekeeping looks
// at the counts about once a second, so a request costs no timer. One thread at a time.
#pragma once

#include <chrono>

#include "config/settings.hpp"
#include "core/model/error.hpp"
#include "server/limits/budget.hpp"

namespace strata::server {

class Watchdog {
 public:
  // Who or what the connection is waiting for.
  enum class Awaiting : std::uint8_t { Server, Request, RestOfRequest, Reader };

  struct Status {
    Awaiting awaiting;
    // Since the connection began.
    std::uint64_t sent_bytes;
    const Claim& memory;
    bool has_slot;
  };

  explicit Watchdog(const config::Settings& settings) : settings_(settings) {}

  void note_input(std::size_t bytes) { received_bytes_ += bytes; }
  void note_request() { had_request_ = true; }

  // Whether the client has kept the server waiting for too long.
  bool is_overdue(const Status& status);
  static Error stalled_request();

 private:
  using Clock = std::chrono::steady_clock;

  bool has_progressed(const Status& status) const;
  // 0 is for ever.
  std::size_t timeout_ms(const Status& status) const;

  const config::Settings& settings_;
  // These are since `since_`.
  std::uint64_t received_bytes_ = 0;
  bool had_request_ = false;
  // These are as of it.
  Awaiting awaiting_ = Awaiting::Server;
  std::uint64_t sent_bytes_ = 0;
  Clock::time_point since_;
};

}  // namespace strata::server
