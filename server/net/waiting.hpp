// A request that found nothing and waits for a commit, holding no thread. One thread at a time.
#pragma once

#include <atomic>
#include <chrono>

#include "server/ops/op.hpp"

namespace strata::server {

class Waiting {
 public:
  using Clock = std::chrono::steady_clock;

  explicit Waiting(WaitOffer offer) : offer_(std::move(offer)), deadline_(Clock::now() + offer_.patience) {}

  Clock::time_point deadline() const { return deadline_; }
  bool is_over() const { return Clock::now() >= deadline_; }
  // Whether trying again could find something new.
  bool is_woken() const { return woken_; }

  // Comes before each new try, so that no commit falls between the two. `wake` may be called on any thread.
  void watch(Session& session, const std::function<void()>& wake, Object& params) {
    if (watch_ && !offer_.cursor_param.empty()) {
      Value& cursor = params[offer_.cursor_param];
      cursor = std::max(cursor.as<std::int64_t>(), static_cast<std::int64_t>(watch_->quiet_through()));
    }
    watch_.reset();
    woken_ = false;
    watch_.emplace(session.watch(offer_.interest, [this, wake] {
      woken_ = true;
      wake();
    }));
  }

 private:
  WaitOffer offer_;
  Clock::time_point deadline_;
  std::atomic<bool> woken_ = true;
  std::optional<Watch> watch_;
};

}  // namespace strata::server
