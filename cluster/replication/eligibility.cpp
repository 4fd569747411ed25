#include "cluster/replication/eligibility.hpp"

#include <unistd.h>

#include "core/txn/txn_manager.hpp"

namespace strata::cluster {
namespace {

using storage::Failure;

// The version store writes to its disk only now and then, and so is late to find that it is full.
constexpr std::uintmax_t kLeastFreeBytes = 1U << 20U;
constexpr std::chrono::seconds kProbeInterval{1};
constexpr std::uint64_t kMaxTimesTheLogsSize = 4;

bool is_full(const std::filesystem::path& folder) {
  std::error_code failure;
  const std::filesystem::space_info space = std::filesystem::space(folder, failure);
  // Some file systems report no size, and some keep a reserve for root.
  return !failure && space.capacity > 0 &&
         (::geteuid() == 0 ? space.free : space.available) < kLeastFreeBytes;
}

std::optional<Error> error_in(const storage::Fault& fault) {
  const std::optional<Failure> failure = fault.get();
  return failure ? std::optional(error_from(*failure)) : std::nullopt;
}

}  // namespace

Eligibility::Eligibility(Context& context, std::filesystem::path folder, std::function<void()> on_refusal)
    : context_(context), folder_(std::move(folder)), on_refusal_(std::move(on_refusal)) {}

void Eligibility::watch_append(const std::function<void()>& append) {
  if (has_stopped_) throw Failure(Failure::Kind::Unavailable, "this node has stepped down as the writer");
  try {
    append();
  } catch (const Failure& failure) {
    append_fault_.set(failure);
    if (is_lasting_refusal(failure)) {
      refusal_.set(failure);
      on_refusal_();
    }
    throw;
  }
  append_fault_.clear();
  last_checked_at_ = Clock::now();
}

std::optional<Error> Eligibility::disk_fault(const Replica& replica) const {
  if (is_full(folder_)) return Error(reason::disk_full, "this node's disk is full");
  return replica.flush_failure();
}

std::optional<Error> Eligibility::refusal() const { return error_in(refusal_); }

std::optional<Error> Eligibility::check_candidate(const Replica& replica, const EtcdLog& log) {
  if (std::optional<Error> fault = disk_fault(replica)) return fault;
  probe_if_due(log);
  last_healthy_at_ = Clock::now();
  return refusal();
}

std::optional<Error> Eligibility::check_writer(const Replica& replica, const EtcdLog& log,
                                               bool is_etcd_reachable) {
  if (std::optional<Error> fault = disk_fault(replica)) return fault;
  // While etcd is down no other node would do better, and while it is out of reach the lease runs out.
  if (!append_fault_ || !is_etcd_reachable) last_healthy_at_ = Clock::now();
  if (Clock::now() - last_healthy_at_ > context_.options.etcd.timeout) return error_in(append_fault_);
  try {
    if (is_etcd_reachable && !refusal_ && !append_fault_) probe_if_due(log);
  } catch (const EtcdFailure&) {
    // No answer is no refusal.
  }
  return refusal();
}

// etcd checks the quota and the permissions of a transaction even if its condition fails, as this one's must.
void Eligibility::probe_if_due(const EtcdLog& log) {
  if (Clock::now() - last_checked_at_.load() < kProbeInterval) return;
  const Keys& keys = context_.keys;
  Txn txn;
  txn.if_created(keys.writer(context_.options.shard), -1).put(keys.run(), "").put(keys.name(), "");
  log.add_puts_of_an_append(txn);
  try {
    context_.etcd.run(txn);
    refusal_.clear();
  } catch (const EtcdFailure& failure) {
    if (!is_lasting_refusal(failure)) throw;
    refusal_.set(failure);
  }
  last_checked_at_ = Clock::now();
}

// Were etcd to reach its quota, it would take nothing more from any shard until an operator stepped in.
std::optional<Failure> log_full_failure(const EtcdLog& log, const Options& options) {
  const EtcdLog::Extent extent = log.extent();
  if (extent.end.bytes - extent.start.bytes <= kMaxTimesTheLogsSize * options.log_bytes) return std::nullopt;
  return Failure(
      Failure::Kind::Unavailable,
      "the log is full, since most of this shard's replicas are down or behind; see strata cluster");
}

}  // namespace strata::cluster
