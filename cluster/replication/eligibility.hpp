// Whether this node can be its shard's writer: its disk must have room, and etcd must take its appends.
// Thread-safe, but check_candidate() and check_writer() are for one thread.
#pragma once

#include "cluster/context/context.hpp"
#include "cluster/log/etcd_log.hpp"
#include "core/database/replica.hpp"
#include "storage/base/fault.hpp"

namespace strata::cluster {

class Eligibility {
 public:
  // `on_refusal` is told when etcd refuses an append for a lasting reason.
  Eligibility(Context& context, std::filesystem::path folder, std::function<void()> on_refusal);

  // Runs an append, and notes how it went. Throws at once after stop_appending().
  void watch_append(const std::function<void()>& append);
  void stop_appending() { has_stopped_ = true; }

  // Each returns what is wrong, if anything is. These two do not ask etcd.
  std::optional<Error> disk_fault(const Replica& replica) const;
  std::optional<Error> refusal() const;
  // This one throws if etcd does not answer.
  std::optional<Error> check_candidate(const Replica& replica, const EtcdLog& log);
  // `is_etcd_reachable` says whether etcd answers this node's reads.
  std::optional<Error> check_writer(const Replica& replica, const EtcdLog& log, bool is_etcd_reachable);

 private:
  using Clock = std::chrono::steady_clock;

  void probe_if_due(const EtcdLog& log);

  Context& context_;
  const std::filesystem::path folder_;
  const std::function<void()> on_refusal_;
  std::atomic<bool> has_stopped_ = false;
  // Of the last append or probe, if its reason lasts; and of the last append, whatever its reason.
  storage::Fault refusal_;
  storage::Fault append_fault_;
  std::atomic<Clock::time_point> last_checked_at_{};
  // When appends last worked, or had an excuse.
  Clock::time_point last_healthy_at_ = Clock::now();
};

// Why the shard takes no writes, if its log is at its limit. A change of writer would not help.
std::optional<storage::Failure> log_full_failure(const EtcdLog& log, const Options& options);

}  // namespace strata::cluster
