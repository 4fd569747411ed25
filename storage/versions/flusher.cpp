#include "storage/versions/flusher.hpp"

#include <pthread.h>

#include <algorithm>

#include "storage/base/rocks.hpp"
#include "storage/format/log_entry.hpp"

namespace strata::storage {
namespace {

// How long a batch may gather before it is indexed however small it is.
constexpr std::chrono::milliseconds kLongestGathering{500};
// Slowed writers would otherwise make as many files as before, only smaller.
constexpr std::chrono::milliseconds kLongestSlowedGathering{2000};
// After this long without a write, the log's copy of what was written is dropped, if it is worth a file.
constexpr std::chrono::seconds kQuiet{2};
constexpr std::size_t kWorthSaving = 1U << 20U;
constexpr std::size_t kStepBytes = 4U << 20U;
constexpr std::chrono::milliseconds kIndexAgainAfter{500};

void index_rest_of(const Log& log, Index& index, std::size_t batch_bytes) {
  Progress progress = index.progress();
  std::vector<RecordRef> batch;
  std::size_t bytes = 0;
  const auto apply = [&] {
    if (batch.empty()) return;
    std::vector<const Record*> records(batch.size());
    std::ranges::transform(batch, records.begin(), &RecordRef::get);
    progress.last_commit = batch.back()->stamp();
    index.apply(records, progress);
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

Replayed replay_log(Log& log, Index& index, std::size_t batch_bytes, IfUnwritable fallback) try {
  if (index.progress().next_entry > log.end()) {
    throw Failure(Failure::Kind::Corruption, "the log ends before the index does, so part of it is missing");
  }
  index.check_writable();
  // After a power loss the index must not be ahead of the log.
  log.sync();
  index_rest_of(log, index, batch_bytes);
  return {index.progress(), std::nullopt};
} catch (const Failure& failure) {
  if (fallback == IfUnwritable::Fail || !is_unwritable(failure)) throw;
  return {index.progress(), failure};
}

Indexer::Indexer(Parts parts, const Replayed& start, std::size_t batch_bytes, bool log_syncs_itself)
    : parts_(parts),
      batch_bytes_(batch_bytes),
      log_syncs_itself_(log_syncs_itself),
      logged_(start.indexed),
      indexed_(start.indexed.last_commit.version) {
  if (start.failure) fault_.set(*start.failure);
  thread_ = std::thread([this] { run(); });
}

Indexer::~Indexer() {
  {
    const std::scoped_lock lock(mutex_);
    stopping_ = true;
  }
  work_.notify_one();
  thread_.join();
}

void Indexer::note_logged(const Progress& progress) {
  const std::scoped_lock lock(mutex_);
  const bool was_idle = logged_.last_commit.version == indexed_;
  logged_ = progress;
  entry_ends_.push_back(progress);
  if (was_idle || awaited_ > indexed_ || parts_.overlay.bytes() >= batch_bytes_) work_.notify_one();
}

void Indexer::await(Version version) {
  std::unique_lock lock(mutex_);
  awaited_ = std::max(awaited_, version);
  work_.notify_one();
  done_.wait(lock, [&] { return indexed_ >= version || fault_; });
}

void Indexer::run() {
  pthread_setname_np(pthread_self(), "strata-index");
  for (bool more = true; more;) {
    try {
      more = fault_ ? recover() : take_turn();
    } catch (const Failure& failure) {
      const std::scoped_lock lock(mutex_);
      fault_.set(failure);
      done_.notify_all();
    }
  }
}

bool Indexer::take_turn() {
  const auto behind = [this] { return logged_.last_commit.version > indexed_; };
  const auto has_work = [&] { return stopping_ || behind(); };
  const auto urgent = [this] {
    return stopping_ || awaited_ > indexed_ || parts_.overlay.bytes() >= batch_bytes_;
  };
  parts_.index.stop_deferring_if_calm(std::chrono::steady_clock::now());
  std::unique_lock lock(mutex_);
  if (bytes_since_save_ < kWorthSaving && !parts_.index.defers_merging()) work_.wait(lock, has_work);
  work_.wait_for(lock, kQuiet, has_work);
  if (!behind()) {
    const bool more = !stopping_;
    lock.unlock();
    save_and_trim();
    return more;
  }
  work_.wait_for(lock, parts_.index.pace().is_slowed() ? kLongestSlowedGathering : kLongestGathering, urgent);
  const Progress target = logged_;
  lock.unlock();
  index_within_room(target);
  return true;
}

bool Indexer::recover() {
  std::unique_lock lock(mutex_);
  // What the index lacks is in the log, for the next start.
  if (work_.wait_for(lock, kIndexAgainAfter, [this] { return stopping_; })) return false;
  const Progress target = logged_;
  lock.unlock();
  // The log's spare files may be all the room that the index lacks.
  parts_.log.reclaim();
  parts_.index.resume();
  // A start that could not write has not synced what it found.
  parts_.log.sync();
  save_and_trim();
  index_within_room(target);
  // RocksDB may say that it has resumed while the disk is still full, so only a save counts as proof.
  save_and_trim();
  fault_.clear();
  return true;
}

// What is not saved yet needs its room a second time before the log gives it back. So where room is short, it
// is saved a step at a time.
void Indexer::index_within_room(const Progress& target) {
  while (indexed_ < target.last_commit.version) {
    if (parts_.index.free_bytes() / 2 > bytes_since_save_ + parts_.overlay.bytes())
      return index_batch(target);
    index_batch(end_of_step(target));
    save_and_trim();
  }
}

Progress Indexer::end_of_step(const Progress& target) {
  std::size_t bytes = 0;
  for (const Record* record : parts_.overlay.between(0, target.last_commit.version)) {
    bytes += record->footprint();
    if (bytes < kStepBytes) continue;
    const std::scoped_lock lock(mutex_);
    return *std::ranges::lower_bound(entry_ends_, record->version(), {},
                                     [](const Progress& end) { return end.last_commit.version; });
  }
  return target;
}

void Indexer::index_batch(const Progress& target) {
  const Version upto = target.last_commit.version;
  // After a power loss the index must not be ahead of the log.
  if (!log_syncs_itself_) parts_.log.sync();
  bytes_since_save_ += parts_.overlay.bytes();
  parts_.index.apply(parts_.overlay.between(0, upto), target);
  parts_.cache.set_indexed(upto);
  parts_.overlay.release(upto);
  {
    const std::scoped_lock lock(mutex_);
    indexed_ = upto;
    while (!entry_ends_.empty() && entry_ends_.front().next_entry <= target.next_entry)
      entry_ends_.pop_front();
  }
  done_.notify_all();
  parts_.log.trim(parts_.index.saved_progress().next_entry);
}

void Indexer::save_and_trim() {
  parts_.index.save();
  parts_.log.trim(parts_.index.saved_progress().next_entry);
  bytes_since_save_ = 0;
  parts_.log.reclaim();
}

}  // namespace strata::storage
