// What all calls to one etcd share: idle connections, the member to ask first, the token, and how long
// replies have been taking. Members are numbered as in the options. Thread-safe.
#pragma once

#include <array>

#include "base/mutex.hpp"
#include "cluster/etcd/channel.hpp"
#include "cluster/etcd/tls_files.hpp"

namespace strata::cluster {

struct EtcdOptions {
  std::vector<client::Address> members;
  // For the members that are reached over TLS.
  std::shared_ptr<TlsFiles> tls;
  std::string user;
  std::string password;
  // How long a call may go without an answer.
  std::chrono::milliseconds timeout{7000};
};

class ConnectionPool {
 public:
  using Clock = std::chrono::steady_clock;

  explicit ConnectionPool(EtcdOptions options);

  const EtcdOptions& options() const { return options_; }
  std::size_t size() const { return options_.members.size(); }

  std::size_t preferred() const { return preferred_; }
  void prefer(std::size_t member) { preferred_ = member; }
  // Closes its idle connections, and prefers the next if this one was preferred.
  void note_failure(std::size_t member);

  // Null if there is none.
  std::unique_ptr<Channel> take_idle(std::size_t member);
  std::unique_ptr<Channel> connect(std::size_t member, std::chrono::milliseconds timeout,
                                   const std::stop_token& stop = {}) const;
  void give_back(std::size_t member, std::unique_ptr<Channel> channel);

  // Nothing while it has to log in; empty with no user, or while etcd's authentication is off.
  std::optional<std::string> token() const;
  void set_token(std::string token);
  // Unless another call has replaced it already.
  void drop_token(const std::string& token);

  void note_reply(Clock::duration taken);
  // The longest that one of the last few replies has taken.
  std::chrono::milliseconds reply_time() const;
  // How long a member may be silent before another is asked as well.
  std::chrono::milliseconds hedge_delay() const;
  // Whether no member has answered for longer than the timeout.
  bool is_silent() const;

  // For a node that is stopping: from now on a call ends at its first failure, or at the hedge delay.
  void fail_fast() { fails_fast_ = true; }
  bool fails_fast() const { return fails_fast_; }

 private:
  const EtcdOptions options_;
  std::atomic<std::size_t> preferred_ = 0;
  std::atomic<bool> fails_fast_ = false;
  mutable Mutex mutex_;
  std::vector<std::vector<std::unique_ptr<Channel>>> idle_ ABSL_GUARDED_BY(mutex_);
  std::optional<std::string> token_ ABSL_GUARDED_BY(mutex_);
  std::array<Clock::duration, 16> reply_times_ ABSL_GUARDED_BY(mutex_){};
  std::size_t replies_ ABSL_GUARDED_BY(mutex_) = 0;
  Clock::time_point last_reply_at_ ABSL_GUARDED_BY(mutex_) = Clock::now();
};

}  // namespace strata::cluster
