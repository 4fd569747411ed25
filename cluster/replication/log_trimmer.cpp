#include "cluster/replication/log_trimmer.hpp"

#include <algorithm>

#include "cluster/context/routine.hpp"
#include "core/base/periodic.hpp"

namespace strata::cluster {
namespace {

constexpr std::chrono::milliseconds kKeepingInterval{500};
// Each save makes a file, so it waits for this share of the bytes that the log may take.
constexpr std::uint64_t kUnsavedShare = 8;
// Or for this long, which bounds what is lost if etcd is.
constexpr std::chrono::seconds kLongestUnsaved{30};
// The right may be granted later, but etcd logs each refusal.
constexpr std::chrono::seconds kReclaimAgainAfterRefusal{30};

}  // namespace

LogTrimmer::LogTrimmer(Follower::Parts parts, const Follower& follower, Directory& directory)
    : parts_(parts),
      follower_(follower),
      directory_(directory),
      thread_(run_loop_thread("strata-log-trim", parts.context.options, "keep the log short",
                              [this](const std::stop_token& stop) {
                                step();
                                pause_for(kKeepingInterval, stop);
                              })) {}

void LogTrimmer::step() {
  parts_.context.etcd.seek_leader();
  save_if_due();
  report();
  if (follower_.role() != Role::Writer) return compact_with_the_writer();
  trim();
  if (!has_checked_names_) directory_.recheck_claimed_names(parts_.replica.database());
  has_checked_names_ = true;
  directory_.remove_stale_entries(parts_.replica.database());
}

void LogTrimmer::save_if_due() {
  const Position saved = parts_.replica.saved();
  if (saved != saved_.position) saved_ = parts_.log.mark_at(saved);
  const EtcdLog::Extent log = parts_.log.extent();
  const auto now = std::chrono::steady_clock::now();
  if (saved == log.end.position) last_save_ = now;
  // What was trimmed and is not saved would have to be fetched from a peer after a crash.
  const bool is_at_risk = saved < log.start.position;
  // etcd may be full of the log, which can then be trimmed as soon as it takes writes.
  const bool is_pressed = parts_.eligibility.refusal() && saved < log.end.position;
  if (!is_at_risk && !is_pressed && now - last_save_ < kLongestUnsaved &&
      log.end.bytes - saved_.bytes < parts_.context.options.log_bytes / kUnsavedShare)
    return;
  parts_.replica.save();
  last_save_ = now;
}

void LogTrimmer::report() {
  const Options& options = parts_.context.options;
  Replica& replica = parts_.replica;
  const Report now{
      options.shard,        options.address, false, replica.saved(), replica.database().durable(),
      replica.compactions()};
  if (now != reported_) put_report(parts_.context, now);
  reported_ = now;
}

void LogTrimmer::trim() {
  EtcdLog& log = parts_.log;
  const std::shared_ptr<const View> view = parts_.membership.view();
  const Position start = log.extent().start.position;
  const TrimBounds bounds =
      trim_bounds(read_reports(parts_.context, parts_.context.options.shard), start,
                  [&](const std::string& address) { return view->members.contains(address); });
  Position before = bounds.unneeded;
  if (before < bounds.safe) {
    const std::uint64_t needed_from = log.mark_at(before).bytes;
    if (log.extent().end.bytes - needed_from > parts_.context.options.log_bytes) before = bounds.safe;
  }
  // An append whose answer was lost is settled by reading its entry back.
  before = std::min(before, reported_.saved);
  is_reclaim_due_ |= before > start;
  log.trim(before);
  if (is_reclaim_due_) reclaim();
}

void LogTrimmer::reclaim() {
  const Options& options = parts_.context.options;
  const auto now = std::chrono::steady_clock::now();
  if (reclaim_refused_at_ && now - *reclaim_refused_at_ < kReclaimAgainAfterRefusal) return;
  try {
    parts_.log.reclaim();
    is_reclaim_due_ = false;
    if (std::exchange(reclaim_refused_at_, std::nullopt)) options.inform("can compact etcd again");
  } catch (const EtcdFailure& failure) {
    if (!failure.cause().is_denied()) throw;
    if (std::exchange(reclaim_refused_at_, now)) return;
    options.warn(
        "this user may not compact etcd, which will fill up unless it has --auto-compaction-retention");
  }
}

void LogTrimmer::compact_with_the_writer() {
  const std::string& shard = parts_.context.options.shard;
  const std::vector<Report> reports = read_reports(parts_.context, shard);
  const auto writer =
      std::ranges::find(reports, parts_.membership.view()->shard(shard).writer, &Report::address);
  if (writer == reports.end() || writer->version > reported_.version) return;
  if (writer->address == writer_report_.address && writer->compactions > writer_report_.compactions)
    parts_.replica.compact_soon();
  writer_report_ = *writer;
}

}  // namespace strata::cluster
