#include "core/trim/trimmer.hpp"

#include "core/retention.hpp"
#include "storage/cursor.hpp"

namespace strata {
namespace {

using namespace std::chrono_literals;

constexpr auto kTrimInterval = 500ms;
constexpr auto kReaderTimeout = 1s;
constexpr std::uint64_t kWorthFlushing = 4096;
// An erased run slows reads until the next flush, about as much as this many erased versions do.
constexpr std::uint64_t kVersionsLikeARun = 4;
constexpr auto kLeastBetweenFlushes = 2s;
// A compaction rewrites the whole version store, so it waits until this share of it is garbage. Less is left
// to RocksDB's own compactions.
constexpr std::uint64_t kGarbageShare = 5;
constexpr std::uint64_t kLeastGarbage = 256U << 10U;
// After a compaction, none starts for this many times as long as it took.
constexpr int kRestAfterCompaction = 4;

}  // namespace

Trimmer::Trimmer(TxnManager& manager, FailureHandler on_failure)
    : manager_(manager),
      deleted_runs_(manager),
      thread_(run_periodically(
          "strata-trim", kTrimInterval, [this](const std::stop_token& stop) { tick(stop); },
          std::move(on_failure))) {}

Trimmer::~Trimmer() {
  thread_.request_stop();
  manager_.store().stop_compacting();
}

std::optional<std::uint64_t> Trimmer::take_step(GcTask task, absl::FunctionRef<void(TrimStep&)> plan) {
  const MutexLock lock(step_mutex_);
  if (unflushed_tasks_.contains(task)) await_erasures_locked();
  TrimStep step(manager_, task.branch);
  plan(step);
  try {
    if (const std::optional<TxnId> version = step.commit()) {
      last_step_ = *version;
      unflushed_tasks_.insert(task);
    }
  } catch (const Error& error) {
    if (error.is(reason::conflict)) return std::nullopt;
    throw;
  }
  garbage_bytes_ += step.bytes();
  unflushed_versions_ += step.versions();
  trimmed_versions_ += step.versions();
  trimmed_bytes_ += step.bytes();
  return step.versions();
}

void Trimmer::await_erasures() {
  const MutexLock lock(step_mutex_);
  await_erasures_locked();
}

void Trimmer::await_erasures_locked() {
  manager_.store().wait_until_flushed(last_step_);
  unflushed_tasks_.clear();
}

void Trimmer::report(DatabaseStats& stats) const {
  stats.trimmed_versions = trimmed_versions_;
  stats.trimmed_bytes = trimmed_bytes_;
  stats.trim_compactions = compactions_;
}

std::uint64_t Trimmer::trim_now(std::uint64_t branch, TxnId seen, std::optional<TxnId> before) {
  manager_.store().wait_until_flushed(seen);
  // Reads that began earlier are short. One that is not only keeps what it needs.
  const auto timeout = Clock::now() + kReaderTimeout;
  while (manager_.readers().in_use(seen).horizon < seen && Clock::now() < timeout)
    std::this_thread::sleep_for(1ms);

  // A deleted fork keeps what it inherited until it has been erased.
  for (bool more = true; more;) more = erase_deleted_runs();

  const GcTask task{branch, TrimRule::ByRetention};
  const std::vector<Table> tables = task.tables(manager_.tables());
  std::uint64_t removed = 0;
  Sweep sweep;
  for (bool finished = false; !finished;) {
    Sweep next = sweep;
    bool reached_end = true;
    const std::optional<std::uint64_t> versions = take_step(task, [&](TrimStep& step) {
      if (!step.has_run()) return;
      const Retention retention = retention::get(step.txn());
      if (!before && keeps_everything(retention)) return;
      const Policy policy(manager_, retention, step.horizon());
      reached_end = next.advance(step, tables, [&](Table table, std::string_view key) {
        trim_key(step, table, key, before ? Cut{*before} : policy.cut_for(step.space(table), key));
      });
      for (const Table table : tables) step.trim_journal(table, step.horizon());
    });
    if (!versions) continue;
    removed += *versions;
    sweep = next;
    finished = reached_end;
  }
  await_erasures();
  flush_if_worthwhile();
  return removed;
}

void Trimmer::tick(const std::stop_token& stop) {
  if (!manager_.is_leading()) return follow();
  if (!has_started_) sweep_every_run();
  has_started_ = true;
  const TxnId flushed = manager_.store().flushed();
  for (bool more = true; more && !stop.stop_requested();) {
    const auto began = Clock::now();
    more = erase_deleted_runs();
    take_gc_queue();
    more |= work_on_backlogs(stop);
    compact_if_worthwhile();
    if (began >= next_flush_) {
      flush_if_worthwhile();
      next_flush_ = Clock::now() + kLeastBetweenFlushes;
    }
    // Half of its time is left to others.
    if (more) pause_for(Clock::now() - began, stop);
  }
  if (backlogs_.empty()) manager_.wait_for_commit(flushed, stop);
}

// Erasures come through the log, but each node has a disk of its own to tidy.
void Trimmer::follow() {
  manager_.service<GcQueue>().take(manager_);
  if (!is_compaction_due_.exchange(false)) return;
  manager_.store().compact();
  ++compactions_;
}

// What was left to do before the start is not known.
void Trimmer::sweep_every_run() {
  const TxnId flushed = manager_.store().flushed();
  const auto add = [&](GcTask task) {
    backlogs_.try_emplace(task, flushed + 1).first->second.extend({.sweep_from = 1}, flushed);
  };
  add({kCatalogueBranch, TrimRule::Bookkeeping});
  storage::Cursor runs(manager_.store(), space_of(kCatalogueBranch, Table::Branches), {}, flushed);
  while (const RecordRef run = runs.next()) {
    for (const TrimRule rule : kRulesWithTasks) add({first_number_in(run->key()), rule});
  }
}

void Trimmer::take_gc_queue() {
  const auto [items, newest] = manager_.service<GcQueue>().take(manager_);
  for (const auto& [task, item] : items)
    backlogs_.try_emplace(task, item.since).first->second.extend(item, newest);
}

bool Trimmer::work_on_backlogs(const std::stop_token& stop) {
  const Timestamp now = manager_.now();
  bool more = false;
  for (auto& [task, backlog] : backlogs_) {
    if (stop.stop_requested()) break;
    if (!backlog.is_due(now)) continue;
    Backlog next = backlog;
    const GcTask& which = task;
    if (take_step(which, [&](TrimStep& step) { more |= next.advance(step, which); })) backlog = next;
  }
  std::erase_if(backlogs_, [](const auto& entry) { return entry.second.is_cleared(); });
  await_erasures();
  return more;
}

bool Trimmer::erase_deleted_runs() {
  const MutexLock lock(step_mutex_);
  const DeletedRuns::Erased erased = deleted_runs_.erase_some();
  garbage_bytes_ += erased.bytes;
  trimmed_bytes_ += erased.bytes;
  unflushed_versions_ += erased.runs * kVersionsLikeARun;
  return erased.has_more;
}

void Trimmer::flush_if_worthwhile() {
  if (unflushed_versions_ < kWorthFlushing) return;
  unflushed_versions_ = 0;
  manager_.store().save();
}

void Trimmer::compact_if_worthwhile() {
  const auto began = Clock::now();
  if (garbage_bytes_ < kLeastGarbage || began < next_compaction_) return;
  if (garbage_bytes_ < manager_.store().version_store_bytes() / kGarbageShare) return;
  garbage_bytes_ = 0;
  manager_.store().compact();
  ++compactions_;
  next_compaction_ = Clock::now() + kRestAfterCompaction * (Clock::now() - began);
}

}  // namespace strata
