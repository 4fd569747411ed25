// The log of one machine: a folder of segments. Entries are written over space that the file already has, so
// a sync touches no metadata, and a full disk is noticed before an entry fails to fit.
#include <rocksdb/env.h>

#include <algorithm>
#include <atomic>
#include <deque>

#include "base/assert.hpp"
#include "base/mutex.hpp"
#include "storage/base/fault.hpp"
#include "storage/base/random_marker.hpp"
#include "storage/base/rocks.hpp"
#include "storage/wal/log_segment.hpp"

namespace strata::storage {
namespace {

constexpr std::size_t kMaxSpares = 8;

class LocalLog final : public Log {
 public:
  LocalLog(std::filesystem::path folder, rocksdb::Env& env, Position first, LogSizes sizes)
      : folder_(std::move(folder)), env_(env), sizes_(sizes), zeros_(sizes.reserve, '\0') {
    check(env_.NewDirectory(folder_, &directory_));
    list_files();
    end_ = segments_.empty() ? first : recover(segments_.back().first);
    synced_ = end_.load();
    // Otherwise nothing is written yet, so that a log on a full disk can be read.
    if (segments_.empty()) begin_segment();
  }

  Position end() const override { return end_; }

  void append(Position position, std::string_view entry, bool sync) override {
    const MutexLock lock(tail_mutex_);
    check_unbroken();
    open_tail();
    if (position != end_) {
      throw Failure(Failure::Kind::Unavailable, "the log does not end at " + std::to_string(position));
    }
    STRATA_ASSERT(tail_.file != nullptr);
    const std::string header = frame_header(tail_.marker, {position, synced_, entry});
    check(tail_.file->Write(tail_.used, header));
    check(tail_.file->Write(tail_.used + header.size(), entry));
    if (sync) sync_upto(*tail_.file, position + 1);
    tail_.used += header.size() + entry.size();
    end_ = position + 1;
    STRATA_ASSERT(synced_ <= end_);
  }

  void make_room() override {
    const MutexLock lock(tail_mutex_);
    check_unbroken();
    open_tail();
    if (tail_.used >= sizes_.segment) begin_segment();
    if (tail_.size >= tail_.used + sizes_.reserve) return;
    const std::uint64_t from = std::max(tail_.size, tail_.used);
    check(tail_.file->Write(from, zeros_));
    tail_.size = from + zeros_.size();
  }

  void sync() override {
    MutexLock lock(tail_mutex_);
    open_tail();
    const std::shared_ptr<rocksdb::RandomRWFile> file = tail_.file;
    const Position end = end_;
    lock.unlock();
    sync_upto(*file, end);
  }

  void read(Position from, const std::function<void(std::string_view)>& visit) const override {
    for (const Position until = end_; from < until;) {
      const Position before = from;
      const auto [name, bytes] = load_segment_with(from);
      read_segment(
          name, bytes,
          [&](const Frame& frame) {
            if (frame.position != from) return;
            visit(frame.entry);
            ++from;
          },
          until);
      if (from == before) throw_missing(from);
    }
  }

  void trim(Position before) override {
    const MutexLock lock(files_mutex_);
    STRATA_ASSERT(!segments_.empty());
    while (segments_.size() > 1 && segments_[1].first <= before) {
      retire(segments_.front());
      segments_.pop_front();
    }
    if (SegmentName& oldest = segments_.front(); oldest.first < before) {
      const SegmentName trimmed{before, oldest.marker};
      check(env_.RenameFile(path_of(oldest), path_of(trimmed)));
      oldest = trimmed;
    }
  }

  void reclaim() override {
    drop_spares();
    MutexLock tail_lock(tail_mutex_);
    if (tail_.size <= 2 * sizes_.reserve || oldest_position() != end_) return;
    begin_segment();
    tail_lock.unlock();
    make_room();
  }

 private:
  struct Tail {
    std::shared_ptr<rocksdb::RandomRWFile> file;
    std::uint64_t marker = 0;
    std::uint64_t used = 0;
    std::uint64_t size = 0;
  };

  // The frames that a start found in the last segment, and that may not have been synced.
  struct UnsyncedTail {
    std::uint64_t offset = 0;
    std::string frames;
  };

  std::string path_of(const SegmentName& name) const { return folder_ / name.text(); }

  [[noreturn]] static void throw_missing(Position position) {
    throw Failure(Failure::Kind::Corruption, "entry " + std::to_string(position) +
                                                 " of the log is missing or damaged; restore from a backup");
  }

  void list_files() ABSL_EXCLUSIVE_LOCKS_REQUIRED(files_mutex_) {
    std::vector<std::string> files;
    check(env_.GetChildren(folder_, &files));
    std::ranges::sort(files);
    for (const std::string& file : files) {
      if (const std::optional<SegmentName> name = segment_named(file)) {
        segments_.push_back(*name);
      } else if (file.ends_with(kSpareSuffix)) {
        spares_.push_back(folder_ / file);
      }
    }
  }

  // Returns the end of the log.
  Position recover(Position last_segment) ABSL_EXCLUSIVE_LOCKS_REQUIRED(tail_mutex_) {
    const auto [name, bytes] = load_segment_with(last_segment);
    std::deque<Frame> unsynced;
    const Position end = read_segment(name, bytes, [&](const Frame& frame) {
      while (!unsynced.empty() && unsynced.front().position < frame.synced) unsynced.pop_front();
      unsynced.push_back(frame);
    });
    if (!unsynced.empty()) {
      const char* from = unsynced.front().entry.data() - kFrameHeaderSize;
      unsynced_ = {static_cast<std::uint64_t>(from - bytes.data()),
                   {from, unsynced.back().entry.data() + unsynced.back().entry.size()}};
    }
    return end;
  }

  void open_tail() ABSL_EXCLUSIVE_LOCKS_REQUIRED(tail_mutex_) {
    if (tail_.file) return;
    MutexLock lock(files_mutex_);
    const std::shared_ptr<rocksdb::RandomRWFile> last = open(path_of(segments_.back()));
    lock.unlock();
    // What a killed process wrote may not be on the disk yet. If its sync failed, the system may even take
    // the pages for saved, so they are written again.
    if (!unsynced_.frames.empty()) check(last->Write(unsynced_.offset, unsynced_.frames));
    check(last->Sync());
    unsynced_.frames.clear();
    unsynced_.frames.shrink_to_fit();
    // Frames behind a torn one may be whole, and must never be taken for new ones.
    begin_segment();
  }

  std::pair<SegmentName, std::string> load_segment_with(Position position) const {
    const MutexLock lock(files_mutex_);
    const auto later = std::ranges::upper_bound(segments_, position, {}, &SegmentName::first);
    if (later == segments_.begin()) throw_missing(position);
    std::pair loaded{*std::prev(later), std::string()};
    check(rocksdb::ReadFileToString(&env_, path_of(loaded.first), &loaded.second));
    return loaded;
  }

  std::shared_ptr<rocksdb::RandomRWFile> open(const std::string& path) {
    std::unique_ptr<rocksdb::RandomRWFile> file;
    check(env_.NewRandomRWFile(path, &file, {}));
    return file;
  }

  void begin_segment() ABSL_EXCLUSIVE_LOCKS_REQUIRED(tail_mutex_) {
    if (tail_.file) sync_upto(*tail_.file, end_);
    const MutexLock lock(files_mutex_);
    // A segment with no entry left gives way to an empty file, so that no two ever claim one position.
    const bool replaces = !segments_.empty() && segments_.back().first == end_;
    if (replaces) check_sync(directory_->Fsync());
    if (replaces || spares_.empty()) add_spare();
    const SegmentName name = replaces ? segments_.back() : SegmentName{end_, random_marker()};
    Tail next{open(spares_.back()), name.marker};
    check(env_.GetFileSize(spares_.back(), &next.size));
    check(env_.RenameFile(spares_.back(), path_of(name)));
    spares_.pop_back();
    if (!replaces) segments_.push_back(name);
    tail_ = std::move(next);
    check_sync(directory_->Fsync());
  }

  std::string new_spare_path() const {
    return folder_ / std::to_string(random_marker()).append(kSpareSuffix);
  }

  void add_spare() ABSL_EXCLUSIVE_LOCKS_REQUIRED(files_mutex_) {
    const std::string path = new_spare_path();
    check(rocksdb::WriteStringToFile(&env_, {}, path));
    spares_.push_back(path);
  }

  void retire(const SegmentName& name) ABSL_EXCLUSIVE_LOCKS_REQUIRED(files_mutex_) {
    std::uint64_t size = 0;
    check(env_.GetFileSize(path_of(name), &size));
    if (spares_.size() >= kMaxSpares || size > 2 * sizes_.segment)
      return check(env_.DeleteFile(path_of(name)));
    const std::string path = new_spare_path();
    check(env_.RenameFile(path_of(name), path));
    spares_.push_back(path);
  }

  void drop_spares() {
    MutexLock lock(files_mutex_);
    const std::vector<std::string> spares = std::exchange(spares_, {});
    lock.unlock();
    for (const std::string& spare : spares) check(env_.DeleteFile(spare));
  }

  Position oldest_position() const {
    const MutexLock lock(files_mutex_);
    return segments_.front().first;
  }

  void sync_upto(rocksdb::RandomRWFile& file, Position end) {
    // One at a time, since the system reports a failure to only one of those who sync.
    const MutexLock lock(sync_mutex_);
    check_unbroken();
    if (end <= synced_) return;
    check_sync(file.Sync());
    synced_ = end;
  }

  // After a failed sync the system may have dropped the pages, and would report the next as a success.
  void check_sync(const rocksdb::Status& status) {
    if (status.ok()) return;
    broken_.set({failure_from(status).kind(),
                 "the log could not be synced, so writes need a restart: " + status.ToString()});
    check_unbroken();
  }

  void check_unbroken() const {
    if (broken_) throw broken_.get().value();
  }

  const std::filesystem::path folder_;
  rocksdb::Env& env_;
  const LogSizes sizes_;
  const std::string zeros_;
  std::unique_ptr<rocksdb::Directory> directory_;
  Fault broken_;
  std::atomic<Position> end_ = 0;

  Mutex tail_mutex_ ABSL_ACQUIRED_BEFORE(sync_mutex_, files_mutex_);
  Tail tail_ ABSL_GUARDED_BY(tail_mutex_);
  UnsyncedTail unsynced_ ABSL_GUARDED_BY(tail_mutex_);

  // Guards each sync of a segment, and the rise of `synced_` after it.
  Mutex sync_mutex_;
  std::atomic<Position> synced_ = 0;

  mutable Mutex files_mutex_;
  std::deque<SegmentName> segments_ ABSL_GUARDED_BY(files_mutex_);
  std::vector<std::string> spares_ ABSL_GUARDED_BY(files_mutex_);
};

}  // namespace

std::unique_ptr<Log> open_local_log(const std::filesystem::path& folder, rocksdb::Env* env, Position first,
                                    LogSizes sizes) {
  return std::make_unique<LocalLog>(folder, env ? *env : *rocksdb::Env::Default(), first, sizes);
}

}  // namespace strata::storage
