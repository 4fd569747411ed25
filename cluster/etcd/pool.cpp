#include "cluster/etcd/pool.hpp"

#include <algorithm>

namespace strata::cluster {
namespace {

// What a member has passed to a leader that then died is never answered.
constexpr std::chrono::milliseconds kShortestHedgeDelay{1000};

}  // namespace

ConnectionPool::ConnectionPool(EtcdOptions options) : options_(std::move(options)), idle_(size()) {}

// Many calls may fail on one member, and must not move past the next.
void ConnectionPool::note_failure(std::size_t member) {
  std::size_t expected = member;
  preferred_.compare_exchange_strong(expected, (member + 1) % size());
  const MutexLock lock(mutex_);
  idle_[member].clear();
}

std::unique_ptr<Channel> ConnectionPool::take_idle(std::size_t member) {
  const MutexLock lock(mutex_);
  if (idle_[member].empty()) return nullptr;
  std::unique_ptr<Channel> channel = std::move(idle_[member].back());
  idle_[member].pop_back();
  return channel;
}

std::unique_ptr<Channel> ConnectionPool::connect(std::size_t member, std::chrono::milliseconds timeout,
                                                 const std::stop_token& stop) const {
  const auto tls = options_.tls ? std::optional(options_.tls->context()) : std::nullopt;
  return std::make_unique<Channel>(options_.members[member], tls, timeout, stop);
}

void ConnectionPool::give_back(std::size_t member, std::unique_ptr<Channel> channel) {
  const MutexLock lock(mutex_);
  idle_[member].push_back(std::move(channel));
}

std::optional<std::string> ConnectionPool::token() const {
  if (options_.user.empty()) return "";
  const MutexLock lock(mutex_);
  return token_;
}

void ConnectionPool::set_token(std::string token) {
  const MutexLock lock(mutex_);
  token_ = std::move(token);
}

void ConnectionPool::drop_token(const std::string& token) {
  const MutexLock lock(mutex_);
  if (token_ == token) token_.reset();
}

void ConnectionPool::note_reply(Clock::duration taken) {
  const MutexLock lock(mutex_);
  last_reply_at_ = Clock::now();
  reply_times_[replies_++ % reply_times_.size()] = taken;
}

std::chrono::milliseconds ConnectionPool::reply_time() const {
  const MutexLock lock(mutex_);
  const auto slowest = std::chrono::duration_cast<std::chrono::milliseconds>(std::ranges::max(reply_times_));
  return std::min(slowest, options_.timeout);
}

// Asking an etcd that is merely slow twice would only add to its load.
std::chrono::milliseconds ConnectionPool::hedge_delay() const {
  return std::min(std::max(kShortestHedgeDelay, 2 * reply_time()), options_.timeout);
}

bool ConnectionPool::is_silent() const {
  const MutexLock lock(mutex_);
  return Clock::now() - last_reply_at_ > options_.timeout;
}

}  // namespace strata::cluster
