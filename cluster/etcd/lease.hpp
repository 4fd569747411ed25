// A lease that is renewed for as long as this lives. It owns a thread. Thread-safe.
//
// Renewals leave at a steady rate, whether or not the last has been answered, and even before the grant has.
// So the lease lasts although each reply takes longer than its time to live.
#pragma once

#include <thread>

#include "cluster/etcd/etcd.hpp"

namespace strata::cluster {

class Lease {
 public:
  // Throws EtcdFailure if it is not granted.
  Lease(Etcd& etcd, std::chrono::seconds time_to_live);

  LeaseId id() const { return id_; }
  // Whether it was given up, or etcd has said that it has expired.
  bool is_lost() const { return is_lost_; }
  // Has etcd delete its keys now. If etcd cannot be told, it runs out by itself.
  void revoke();

 private:
  void keep_renewing(const std::stop_token& stop);
  void renew(std::size_t unanswered, const std::stop_token& stop);

  Etcd& etcd_;
  const LeaseId id_ = Etcd::new_lease_id();
  std::atomic<bool> is_granted_ = false;
  std::atomic<bool> is_lost_ = false;
  std::jthread thread_;
};

}  // namespace strata::cluster
