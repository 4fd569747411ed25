#include "cluster/etcd/hedged_call.hpp"

#include <algorithm>
#include <condition_variable>
#include <list>
#include <thread>

#include "base/mutex.hpp"
#include "cluster/etcd/attempt.hpp"

namespace strata::cluster {
namespace {

constexpr std::chrono::milliseconds kPauseBetweenRounds{50};

class HedgedCall {
 public:
  HedgedCall(ConnectionPool& pool, std::string_view method, std::string_view request,
             const CallOptions& options)
      : pool_(pool),
        method_(method),
        request_(request),
        options_(options),
        first_member_(options.member.value_or(pool.preferred())),
        next_member_(first_member_) {}

  ~HedgedCall() {
    for (Running& each : running_) each.thread.request_stop();
  }

  std::string run() {
    for (launch();;) {
      if (std::optional<std::string> reply = collect()) return std::move(*reply);
      if (must_give_up()) throw EtcdFailure(last_failure_.value_or(silence()));
      is_another_due() ? launch() : await_an_end();
    }
  }

 private:
  using Clock = Attempt::Clock;
  using Retry = CallOptions::Retry;

  struct Running {
    std::unique_ptr<Attempt> attempt;
    std::atomic<bool> has_ended = false;
    std::jthread thread;
  };

  bool is_overdue(const Attempt& attempt) const {
    return Clock::now() - attempt.last_progress() >= pool_.hedge_delay();
  }

  bool is_awaited(std::size_t member) const {
    return std::ranges::any_of(running_, [&](const Running& each) {
      return each.attempt->member() == member && !is_overdue(*each.attempt);
    });
  }

  bool is_single() const { return options_.retry == Retry::Never || pool_.fails_fast(); }

  Clock::duration timeout() const { return is_single() ? pool_.hedge_delay() : pool_.options().timeout; }
  bool is_late() const { return Clock::now() - began_ >= timeout(); }

  bool is_another_due() const {
    if (is_single() || is_late()) return false;
    if (retry_at_) return Clock::now() >= *retry_at_;
    return options_.retry == Retry::AfterFailureOrDelay &&
           std::ranges::all_of(running_, [&](const Running& each) { return is_overdue(*each.attempt); });
  }

  // A large request or reply that is still moving is waited for.
  bool must_give_up() const {
    if (options_.stop.stop_requested() || (is_single() && running_.empty())) return true;
    return is_late() && std::ranges::none_of(running_, [&](const Running& each) {
             return each.attempt->has_progressed() &&
                    Clock::now() - each.attempt->last_progress() < timeout();
           });
  }

  RpcFailure silence() const {
    return {RpcStatus::Unavailable,
            pool_.options().members[first_member_].authority() + " is silent; see --etcd-timeout-ms"};
  }

  void launch() {
    retry_at_.reset();
    for (std::size_t skipped = 0; skipped < pool_.size() && is_awaited(next_member_); ++skipped)
      next_member_ = (next_member_ + 1) % pool_.size();
    Running& added = running_.emplace_back();
    added.attempt = std::make_unique<Attempt>(pool_, next_member_, method_, request_);
    next_member_ = (next_member_ + 1) % pool_.size();
    // Nearly every call ends here, and needs no thread.
    if (launches_++ == 0 && added.attempt->is_connected()) {
      added.has_ended = added.attempt->advance(options_.stop, [&] { return is_overdue(*added.attempt); });
      if (added.has_ended) return;
    }
    added.thread = std::jthread([this, &added](const std::stop_token& stop) {
      if (!added.attempt->advance(stop, [] { return false; })) return;
      const MutexLock lock(mutex_);
      added.has_ended = true;
      ended_.notify_one();
    });
  }

  void await_an_end() {
    MutexLock lock(mutex_);
    ended_.wait_for(lock, client::kSlice, [this] {
      return std::ranges::any_of(running_, [](const Running& each) { return each.has_ended.load(); });
    });
  }

  std::optional<std::string> collect() {
    for (auto each = running_.begin(); each != running_.end();) {
      if (!each->has_ended) {
        ++each;
      } else if (const std::optional<RpcFailure>& failure = each->attempt->failure()) {
        note_failure(*failure);
        each = running_.erase(each);
      } else {
        note_winner(each);
        return each->attempt->take_reply();
      }
    }
    return std::nullopt;
  }

  void note_failure(const RpcFailure& failure) {
    // It may be only this member's certificate that is bad.
    if (!failure.is_transient() && failure.status() != RpcStatus::Untrusted) throw EtcdFailure(failure);
    if (!last_failure_ || last_failure_->status() != RpcStatus::Untrusted) last_failure_ = failure;
    retry_at_ = Clock::now();
    if (launches_ % pool_.size() == 0) *retry_at_ += kPauseBetweenRounds;
  }

  // Those that began before it have been overtaken, so their members or their connections hang.
  void note_winner(std::list<Running>::const_iterator winner) {
    if (winner == running_.begin()) return;
    for (auto each = running_.cbegin(); each != winner; ++each) pool_.note_failure(each->attempt->member());
    if (!options_.member) pool_.prefer(winner->attempt->member());
  }

  ConnectionPool& pool_;
  const std::string_view method_;
  const std::string_view request_;
  const CallOptions& options_;
  const std::size_t first_member_;
  std::size_t next_member_;
  std::size_t launches_ = 0;
  const Clock::time_point began_ = Clock::now();
  std::optional<Clock::time_point> retry_at_;
  std::optional<RpcFailure> last_failure_;
  // Guards the moment at which a thread sets `has_ended`, so that its notification is not missed.
  Mutex mutex_;
  std::condition_variable ended_;
  std::list<Running> running_;
};

}  // namespace

std::string hedged_call(ConnectionPool& pool, std::string_view method, std::string_view request,
                        const CallOptions& options) {
  return HedgedCall(pool, method, request, options).run();
}

}  // namespace strata::cluster
