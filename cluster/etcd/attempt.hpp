// One try of a request at one member, which connects and logs in if it must. One thread at a time.
#pragma once

#include "cluster/etcd/pool.hpp"

namespace strata::cluster {

class Attempt {
 public:
  using Clock = ConnectionPool::Clock;

  // The arguments must outlive it.
  Attempt(ConnectionPool& pool, std::size_t member, std::string_view method, std::string_view request);

  // Whether it has a connection already. Making one cannot be left off and taken up again.
  bool is_connected() const { return channel_ != nullptr; }
  // Goes on until it has ended, or `should_pause`, which is asked every few hundredths of a second. Returns
  // whether it has ended.
  bool advance(const std::stop_token& stop, const std::function<bool()>& should_pause);

  // Any thread may ask these three.
  std::size_t member() const { return member_; }
  // When it began, or a part of the request was last taken, or of the reply given.
  Clock::time_point last_progress() const { return last_progress_; }
  bool has_progressed() const { return last_progress() > began_; }

  // Once it has ended.
  const std::optional<RpcFailure>& failure() const { return failure_; }
  std::string take_reply() { return std::move(reply_); }

 private:
  enum class Stage : std::uint8_t { New, LoggingIn, Asking, Ended };

  void send();
  void take_token();
  void finish();
  void fail(const RpcFailure& failure);

  ConnectionPool& pool_;
  const std::size_t member_;
  const std::string_view method_;
  const std::string_view request_;
  std::unique_ptr<Channel> channel_;
  Stage stage_ = Stage::New;
  std::string token_;
  bool has_logged_in_ = false;
  Clock::time_point sent_;
  const Clock::time_point began_ = Clock::now();
  std::atomic<Clock::time_point> last_progress_ = began_;
  std::string reply_;
  std::optional<RpcFailure> failure_;
};

}  // namespace strata::cluster
