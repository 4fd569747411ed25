// Keeps the log in etcd short. Every node saves its version store and reports how far; the writer trims to
// what they have, and tidies the directory. It owns a thread.
#pragma once

#include "cluster/membership/reports.hpp"
#include "cluster/placement/directory.hpp"
#include "cluster/replication/follower.hpp"

namespace strata::cluster {

class LogTrimmer {
 public:
  LogTrimmer(Follower::Parts parts, const Follower& follower, Directory& directory);

 private:
  void step();
  void save_if_due();
  void report();
  void trim();
  void reclaim();
  void compact_with_the_writer();

  const Follower::Parts parts_;
  const Follower& follower_;
  Directory& directory_;
  EtcdLog::Mark saved_;
  std::chrono::steady_clock::time_point last_save_ = std::chrono::steady_clock::now();
  Report reported_;
  Report writer_report_;
  bool has_checked_names_ = false;
  bool is_reclaim_due_ = false;
  std::optional<std::chrono::steady_clock::time_point> reclaim_refused_at_;
  std::jthread thread_;
};

}  // namespace strata::cluster
