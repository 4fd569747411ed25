// A request that found nothing and waits for a commit, holding no thread. One thread at a time.
#pragma once

#include <atomic>
#include <chrono>
#include <optional>

#include "server/api/call.hpp"

namespace strata::server {

class LongPoll {
 public:
  using Clock = std::chrono::steady_clock;

  explicit LongPoll(WaitOffer offer) : offer_(std::move(offer)), deadline_(Clock::now() + offer_.timeout) {}

  Clock::time_point wake_time() const { return std::min(deadline_, next_try_.value_or(deadline_)); }
  bool is_over() const { return Clock::now() >= deadline_; }
  Sequence searched_through() const { return offer_.searched_through; }
  // Whether trying again could find something new.
  bool is_woken() const { return woken_ || (next_try_ && Clock::now() >= *next_try_); }

  // Comes before each new try, so that no commit falls between the two. `wake` may be called on any thread.
  void watch(Session& session, TxnId durable, const std::function<void()>& wake, Arguments& arguments) {
    if (watch_ && offer_.cursor_param && !next_try_) {
      Value& cursor = arguments.find(*offer_.cursor_param)->value();
      const TxnId passed = std::min(watch_->quiet_through(), durable);
      cursor = std::max(cursor.as<std::int64_t>(), static_cast<std::int64_t>(passed));
    }
    watch_.reset();
    woken_ = false;
    watch_.emplace(session.watch(offer_.interest, [this, wake] {
      woken_ = true;
      wake();
    }));
    watched_from_ = session.seen();
  }

  // Comes after each try. While the log is stalled, a read stops short of commits that came before the watch,
  // and nothing will announce them when they are logged after all.
  void note_read(TxnId snapshot, Sequence searched_through = 0) {
    offer_.searched_through = searched_through;
    next_try_ = snapshot < watched_from_ ? std::optional(Clock::now() + kTryAgainInAStall) : std::nullopt;
  }

 private:
  static constexpr std::chrono::milliseconds kTryAgainInAStall{250};

  WaitOffer offer_;
  Clock::time_point deadline_;
  std::atomic<bool> woken_ = true;
  std::optional<Watch> watch_;
  TxnId watched_from_ = 0;
  // Set if the last try stopped short.
  std::optional<Clock::time_point> next_try_;
};

}  // namespace strata::server
