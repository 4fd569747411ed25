// A client for the members of one etcd. Thread-safe. Every call may throw EtcdFailure.
//
// A call that gets no answer is sent again, to the next member. So it may take effect twice, or even after it
// has failed, and every transaction must be written to bear that.
#pragma once

#include "cluster/etcd/pool.hpp"
#include "cluster/etcd/txn.hpp"

namespace strata::cluster {

class Etcd {
 public:
  explicit Etcd(EtcdOptions options) : pool_(std::move(options)) {}

  TxnResult run(const Txn& txn);
  // Visits the keys under a prefix, a page at a time, and so not at one revision. Keys come without it.
  void scan(const std::string& prefix, const std::function<void(const KeyValue&)>& visit);
  // The key as it was at a revision. Nothing if that has been compacted.
  std::optional<KeyValue> get_at(const std::string& key, Revision revision);

  // The caller chooses the id, so that a grant that is sent twice makes one lease.
  static LeaseId new_lease_id();
  void grant(LeaseId lease, std::chrono::seconds time_to_live);
  // False if there is no such lease. It asks the member that is `offset` places after the preferred one.
  bool renew(LeaseId lease, std::size_t offset, const std::stop_token& stop);
  void revoke(LeaseId lease);
  // Drops the history of all keys, Strata's or not, which lets etcd use their space again.
  void compact(Revision upto);

  // Turns to the member that leads, if it can be found, since any other passes each call on to it. For one
  // thread, now and then.
  void seek_leader();

  ConnectionPool& pool() { return pool_; }

 private:
  // All at one revision: that one, or with 0 the present.
  TxnResult get_each(const std::vector<Get>& gets, Revision revision);

  ConnectionPool pool_;
  // The leader that was last sought, and the member that named it.
  std::pair<std::int64_t, std::size_t> sought_;
  std::chrono::steady_clock::time_point seek_again_at_;
};

}  // namespace strata::cluster
