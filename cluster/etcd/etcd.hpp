// A client for the members of one etcd. Thread-safe.
//
// A call that gets no answer is sent again, to the next member, for a few seconds. So it may take effect
// twice, or even after it has failed, and every transaction must be written to bear that.
#pragma once

#include <atomic>
#include <functional>
#include <mutex>

#include "cluster/etcd/grpc.hpp"
#include "cluster/etcd/txn.hpp"
#include "storage/failure.hpp"

namespace strata::cluster {

struct EtcdOptions {
  std::vector<client::Address> members;
  // For the members that are reached over TLS.
  std::optional<protocol::TlsContext> tls;
  std::string user;
  std::string password;
};

// Every call may throw this.
class EtcdFailure : public storage::Failure {
 public:
  explicit EtcdFailure(const RpcFailure& cause);
  RpcStatus status() const { return status_; }
  // Whether trying later may help, with nothing changed by an operator.
  bool is_passing() const { return is_passing_; }

 private:
  RpcStatus status_;
  bool is_passing_;
};

class Etcd {
 public:
  explicit Etcd(EtcdOptions options) : options_(std::move(options)) {}

  Outcome run(const Txn& txn);
  // Visits the keys under a prefix, a page at a time, and so not at one revision. Keys come without it.
  void scan(const std::string& prefix, const std::function<void(const Pair&)>& visit);

  LeaseId grant(std::chrono::seconds time_to_live);
  // False if it has expired.
  bool renew(LeaseId lease);
  void revoke(LeaseId lease);
  // Drops the history of all keys, Strata's or not, which lets etcd use their space again.
  void compact(Revision upto);

  // Turns to the member that leads, if it can be found, since any other passes each call on to it. For one
  // thread, now and then.
  void seek_leader();

  // For a node that is stopping: from now on a call is tried once.
  void hurry() { hurried_ = true; }

 private:
  friend class Lookout;
  // A channel, and the turn of members in which it was opened.
  struct Line {
    std::unique_ptr<Channel> channel;
    std::size_t turn = 0;
  };

  std::string call(std::string_view method, std::string_view request);
  void call_unless(RpcStatus harmless, std::string_view method, std::string_view request);
  bool leads(const client::Address& member);
  void take_line(Line& line);
  void give_back(Line line);
  bool is_current(const Line& line);
  void turn_from(const Line& line);
  std::string token_through(Channel& channel);

  const EtcdOptions options_;
  std::atomic<bool> hurried_ = false;
  // The leader that was last sought, and in which turn.
  std::pair<std::uint64_t, std::size_t> sought_;
  std::mutex mutex_;
  std::size_t turn_ = 0;
  std::vector<Line> idle_;
  std::string token_;
};

}  // namespace strata::cluster
