#include "storage/wal/log_writer.hpp"

#include <pthread.h>

#include <algorithm>

#include "base/assert.hpp"
#include "storage/format/log_entry.hpp"

namespace strata::storage {
namespace {

// Half of the second that is promised, which leaves the other half for the sync itself.
constexpr std::chrono::milliseconds kSyncInterval{500};
constexpr std::chrono::milliseconds kAppendAgainAfter{250};

}  // namespace

LogWriter::LogWriter(Log& log, const MemTable& memtable, const WriteThrottle& throttle, const Progress& start,
                     bool sync_each_group, std::function<void(const Progress&)> on_logged)
    : log_(log),
      memtable_(memtable),
      throttle_(throttle),
      sync_each_group_(sync_each_group),
      on_logged_(std::move(on_logged)),
      next_entry_(start.next_entry),
      durable_(start.last_commit.version),
      thread_([this] { run(); }) {}

LogWriter::~LogWriter() {
  {
    const MutexLock lock(mutex_);
    stopping_ = true;
  }
  asked_.notify_one();
  thread_.join();
}

void LogWriter::when_settled(TxnId version, std::function<void()> then) {
  MutexLock lock(mutex_);
  if (version <= durable_ || stall_) {
    lock.unlock();
    return then();
  }
  waiters_.push_back({version, std::move(then)});
  lock.unlock();
  asked_.notify_one();
}

LogStats LogWriter::stats() const {
  const MutexLock lock(mutex_);
  return stats_;
}

void LogWriter::run() {
  pthread_setname_np(pthread_self(), "strata-log");
  for (bool is_last = false;;) {
    MutexLock append_lock(append_mutex_);
    log_pending(is_last);
    if (is_last) return;
    std::this_thread::sleep_for(std::exchange(delay_due_, {}));
    const auto deadline = refusal_ ? Clock::now() + kAppendAgainAfter : sync_due_;
    append_lock.unlock();
    is_last = !await_work(deadline);
  }
}

void LogWriter::try_logging_here() {
  if (!sync_each_group_ || refusal_ || throttle_.is_slowed()) return;
  if (!append_mutex_.try_lock()) return;
  const MutexLock append_lock(append_mutex_, std::adopt_lock);
  log_pending(false);
  if (!refusal_) return;
  // The writer's thread is the one that tries again.
  const MutexLock lock(mutex_);
  failed_elsewhere_ = true;
  asked_.notify_one();
}

Progress LogWriter::take_logged(Stamp last_commit, const std::function<void()>& add) {
  const MutexLock append_lock(append_mutex_);
  STRATA_ASSERT(last_commit.version > durable_);
  add();
  durable_ = last_commit.version;
  return {++next_entry_, last_commit};
}

void LogWriter::log_pending(bool is_last) {
  try {
    try_log_pending(is_last);
    if (refusal_) refusal_.clear();
  } catch (const Failure& failure) {
    refusal_.set(failure);
    wake_waiters();
  }
}

void LogWriter::try_log_pending(bool is_last) {
  if (stall_) {
    // What was acknowledged before a stall must not wait for its end.
    sync_acknowledged();
    // The log may have taken the group after all, so it must be offered the same again.
    append_group(attempted_);
  }
  append_group(kNewest);
  wake_waiters();
  if (is_last || (sync_due_ && Clock::now() >= *sync_due_)) sync_acknowledged();
  if (!is_last) log_.make_room();
}

void LogWriter::sync_acknowledged() {
  if (std::exchange(sync_due_, std::nullopt)) log_.sync();
}

bool LogWriter::await_work(std::optional<Clock::time_point> deadline) {
  MutexLock lock(mutex_);
  const auto asked = [this]() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
    return stopping_ || failed_elsewhere_ || !waiters_.empty();
  };
  if (deadline) {
    asked_.wait_until(lock, *deadline, asked);
  } else {
    asked_.wait(lock, asked);
  }
  failed_elsewhere_ = false;
  return !stopping_;
}

void LogWriter::append_group(TxnId upto) {
  const std::vector<const Record*> records = memtable_.between(durable_, upto);
  if (records.empty()) return;
  STRATA_ASSERT(may_follow(records.front()->stamp(), durable_));
  attempted_ = records.back()->version();
  const std::string entry = encode_log_entry(records);
  const auto began = Clock::now();
  try {
    log_.append(next_entry_, entry, sync_each_group_);
  } catch (const Failure& failure) {
    refusal_.set(failure);
    stall_.set(failure);
    throw;
  }
  const auto ended = Clock::now();
  if (!sync_each_group_ && !sync_due_) sync_due_ = ended + kSyncInterval;
  delay_due_ = throttle_.delay_after(entry.size());
  const Progress progress{++next_entry_, records.back()->stamp()};
  {
    const MutexLock lock(mutex_);
    ++stats_.groups;
    stats_.commits_in_group.add(progress.last_commit.version - records.front()->version() + 1);
    stats_.append_micros.add(std::chrono::duration_cast<std::chrono::microseconds>(ended - began).count());
  }
  durable_ = progress.last_commit.version;
  if (stall_) stall_.clear();
  on_logged_(progress);
}

void LogWriter::wake_waiters() {
  std::vector<Waiter> settled;
  {
    const MutexLock lock(mutex_);
    const auto first = std::partition(waiters_.begin(), waiters_.end(), [this](const Waiter& waiter) {
      return waiter.version > durable_ && !stall_;
    });
    settled.assign(std::make_move_iterator(first), std::make_move_iterator(waiters_.end()));
    waiters_.erase(first, waiters_.end());
  }
  for (const Waiter& waiter : settled) waiter.then();
}

}  // namespace strata::storage
