#include "storage/log_writer.hpp"

#include <pthread.h>

#include <algorithm>

#include "storage/log_entry.hpp"

namespace strata::storage {
namespace {

// Half of the second that is promised, which leaves the other half for the sync itself.
constexpr std::chrono::milliseconds kSyncInterval{500};

}  // namespace

LogWriter::LogWriter(Log& log, const Overlay& overlay, const Progress& start, bool sync_each_group,
                     std::function<void(const Progress&)> on_logged)
    : log_(log),
      overlay_(overlay),
      sync_each_group_(sync_each_group),
      on_logged_(std::move(on_logged)),
      next_entry_(start.next_entry),
      durable_(start.last_commit.version),
      thread_([this] { run(); }) {}

LogWriter::~LogWriter() {
  {
    const std::scoped_lock lock(mutex_);
    stopping_ = true;
  }
  asked_.notify_one();
  thread_.join();
}

void LogWriter::when_settled(Version version, std::function<void()> then) {
  std::unique_lock lock(mutex_);
  if (version <= durable_ || failed_) {
    lock.unlock();
    return then();
  }
  waiters_.push_back({version, std::move(then)});
  lock.unlock();
  asked_.notify_one();
}

void LogWriter::run() {
  pthread_setname_np(pthread_self(), "strata-log");
  try {
    std::optional<Clock::time_point> sync_due;
    for (bool last_round = false; !last_round;) {
      last_round = !await_work(sync_due);
      const Version before = durable_;
      append_group();
      wake_waiters();
      if (!sync_each_group_ && !sync_due && durable_ != before) sync_due = Clock::now() + kSyncInterval;
      if (sync_due && (last_round || Clock::now() >= *sync_due)) {
        sync_due.reset();
        log_.sync();
      }
    }
  } catch (const Failure& failure) {
    failure_ = failure;
    failed_ = true;
    wake_waiters();
  }
}

bool LogWriter::await_work(std::optional<Clock::time_point> deadline) {
  std::unique_lock lock(mutex_);
  const auto asked = [this] { return stopping_ || !waiters_.empty(); };
  if (deadline) {
    asked_.wait_until(lock, *deadline, asked);
  } else {
    asked_.wait(lock, asked);
  }
  return !stopping_;
}

void LogWriter::append_group() {
  const std::vector<const Record*> records = overlay_.between(durable_, kNewest);
  if (records.empty()) return;
  log_.append(next_entry_, encode_log_entry(records), sync_each_group_);
  const Progress progress{++next_entry_, records.back()->stamp()};
  ++groups_;
  durable_ = progress.last_commit.version;
  on_logged_(progress);
}

void LogWriter::wake_waiters() {
  std::vector<Waiter> settled;
  {
    const std::scoped_lock lock(mutex_);
    const auto first = std::partition(waiters_.begin(), waiters_.end(), [this](const Waiter& waiter) {
      return waiter.version > durable_ && !failed_;
    });
    settled.assign(std::make_move_iterator(first), std::make_move_iterator(waiters_.end()));
    waiters_.erase(first, waiters_.end());
  }
  for (const Waiter& waiter : settled) waiter.then();
}

}  // namespace strata::storage
