#include "storage/versions/flusher.hpp"

#include <pthread.h>

#include <algorithm>

#include "base/assert.hpp"
#include "storage/base/rocks.hpp"
#include "storage/format/log_entry.hpp"

namespace strata::storage {
namespace {

// How long a batch may gather before it is flushed however small it is.
constexpr std::chrono::milliseconds kMaxBatchDelay{500};
// Slowed writers would otherwise make as many files as before, only smaller.
constexpr std::chrono::milliseconds kMaxThrottledBatchDelay{2000};
// After this long without a write, the log's copy of what was written is dropped, if it is worth a file.
constexpr std::chrono::seconds kIdleDelay{2};
constexpr std::size_t kMinSaveBytes = 1U << 20U;
constexpr std::size_t kStepBytes = 4U << 20U;
constexpr std::chrono::milliseconds kFlushAgainAfter{500};

void flush_rest_of(const Log& log, VersionStore& version_store, std::size_t batch_bytes) {
  Progress progress = version_store.progress();
  std::vector<RecordRef> batch;
  std::size_t bytes = 0;
  const auto apply = [&] {
    if (batch.empty()) return;
    std::vector<const Record*> records(batch.size());
    std::ranges::transform(batch, records.begin(), &RecordRef::get);
    progress.last_commit = batch.back()->stamp();
    version_store.apply(records, progress);
    batch.clear();
    bytes = 0;
  };
  log.read(progress.next_entry, [&](std::string_view entry) {
    decode_log_entry(entry, batch);
    ++progress.next_entry;
    bytes += entry.size();
    if (bytes >= batch_bytes) apply();
  });
  apply();
}

}  // namespace

Replayed replay_log(Log& log, VersionStore& version_store, std::size_t batch_bytes,
                    IfUnwritable fallback) try {
  if (version_store.progress().next_entry > log.end()) {
    throw Failure(Failure::Kind::Corruption,
                  "the log ends before the version store does, so part of it is missing");
  }
  version_store.check_writable();
  // After a power loss the version store must not be ahead of the log.
  log.sync();
  flush_rest_of(log, version_store, batch_bytes);
  return {version_store.progress(), std::nullopt};
} catch (const Failure& failure) {
  if (fallback == IfUnwritable::Fail || !is_unwritable(failure)) throw;
  return {version_store.progress(), failure};
}

Flusher::Flusher(Parts parts, const Replayed& start, std::size_t batch_bytes, bool log_syncs_itself)
    : parts_(parts),
      batch_bytes_(batch_bytes),
      log_syncs_itself_(log_syncs_itself),
      logged_(start.flushed),
      flushed_(start.flushed.last_commit.version) {
  if (start.failure) fault_.set(*start.failure);
  thread_ = std::thread([this] { run(); });
}

Flusher::~Flusher() {
  {
    const MutexLock lock(mutex_);
    stopping_ = true;
  }
  work_.notify_one();
  thread_.join();
}

void Flusher::note_logged(const Progress& progress) {
  const MutexLock lock(mutex_);
  STRATA_ASSERT(progress.next_entry == logged_.next_entry + 1);
  STRATA_ASSERT(progress.last_commit.version > logged_.last_commit.version);
  const bool was_idle = logged_.last_commit.version == flushed_;
  logged_ = progress;
  entry_ends_.push_back(progress);
  if (was_idle || awaited_ > flushed_ || parts_.memtable.bytes() >= batch_bytes_) work_.notify_one();
}

void Flusher::await(TxnId version) {
  MutexLock lock(mutex_);
  awaited_ = std::max(awaited_, version);
  work_.notify_one();
  done_.wait(lock, [&]() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) { return flushed_ >= version || fault_; });
}

void Flusher::run() {
  pthread_setname_np(pthread_self(), "strata-flush");
  for (bool more = true; more;) {
    try {
      more = fault_ ? recover() : flush_when_due();
    } catch (const Failure& failure) {
      const MutexLock lock(mutex_);
      fault_.set(failure);
      done_.notify_all();
    }
  }
}

bool Flusher::flush_when_due() {
  const auto behind = [this]() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
    return logged_.last_commit.version > flushed_;
  };
  const auto has_work = [&]() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) { return stopping_ || behind(); };
  const auto urgent = [this]() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
    return stopping_ || awaited_ > flushed_ || parts_.memtable.bytes() >= batch_bytes_;
  };
  parts_.version_store.stop_deferring_if_idle(std::chrono::steady_clock::now());
  MutexLock lock(mutex_);
  if (bytes_since_save_ < kMinSaveBytes && !parts_.version_store.defers_merging()) work_.wait(lock, has_work);
  work_.wait_for(lock, kIdleDelay, has_work);
  if (!behind()) {
    const bool more = !stopping_;
    lock.unlock();
    save_and_trim();
    return more;
  }
  work_.wait_for(lock, parts_.version_store.throttle().is_slowed() ? kMaxThrottledBatchDelay : kMaxBatchDelay,
                 urgent);
  const Progress target = logged_;
  lock.unlock();
  flush_within_room(target);
  return true;
}

bool Flusher::recover() {
  MutexLock lock(mutex_);
  // What the version store lacks is in the log, for the next start.
  if (work_.wait_for(lock, kFlushAgainAfter,
                     [this]() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) { return stopping_; }))
    return false;
  const Progress target = logged_;
  lock.unlock();
  // The log's spare files may be all the room that the version store lacks.
  parts_.log.reclaim();
  parts_.version_store.resume();
  // A start that could not write has not synced what it found.
  parts_.log.sync();
  save_and_trim();
  flush_within_room(target);
  // RocksDB may say that it has resumed while the disk is still full, so only a save counts as proof.
  save_and_trim();
  fault_.clear();
  return true;
}

// What is not saved yet needs its room a second time before the log gives it back. So where room is short, it
// is saved a step at a time.
void Flusher::flush_within_room(const Progress& target) {
  while (parts_.cache.flushed() < target.last_commit.version) {
    if (parts_.version_store.free_bytes() / 2 > bytes_since_save_ + parts_.memtable.bytes())
      return flush_batch(target);
    flush_batch(end_of_step(target));
    save_and_trim();
  }
}

Progress Flusher::end_of_step(const Progress& target) {
  std::size_t bytes = 0;
  for (const Record* record : parts_.memtable.between(0, target.last_commit.version)) {
    bytes += record->footprint();
    if (bytes < kStepBytes) continue;
    const MutexLock lock(mutex_);
    STRATA_ASSERT(!entry_ends_.empty() && entry_ends_.back().last_commit.version >= record->version());
    return *std::ranges::lower_bound(entry_ends_, record->version(), {},
                                     [](const Progress& end) { return end.last_commit.version; });
  }
  return target;
}

void Flusher::flush_batch(const Progress& target) {
  const TxnId upto = target.last_commit.version;
  // After a power loss the version store must not be ahead of the log.
  if (!log_syncs_itself_) parts_.log.sync();
  bytes_since_save_ += parts_.memtable.bytes();
  parts_.version_store.apply(parts_.memtable.between(0, upto), target);
  parts_.cache.set_flushed(upto);
  parts_.memtable.release(upto);
  {
    const MutexLock lock(mutex_);
    STRATA_ASSERT(flushed_ < upto && upto <= logged_.last_commit.version);
    flushed_ = upto;
    while (!entry_ends_.empty() && entry_ends_.front().next_entry <= target.next_entry)
      entry_ends_.pop_front();
  }
  done_.notify_all();
  parts_.log.trim(parts_.version_store.saved_progress().next_entry);
}

void Flusher::save_and_trim() {
  parts_.version_store.save();
  parts_.log.trim(parts_.version_store.saved_progress().next_entry);
  bytes_since_save_ = 0;
  parts_.log.reclaim();
}

}  // namespace strata::storage
