#include "storage/versions/version_store.hpp"

#include <rocksdb/db.h>

#include <algorithm>
#include <thread>

#include "storage/base/coding.hpp"
#include "storage/base/rocks.hpp"
#include "storage/versions/erasures.hpp"
#include "storage/versions/flush_batch.hpp"
#include "storage/versions/rocks_files.hpp"
#include "storage/versions/rocks_handle.hpp"
#include "storage/versions/rocks_options.hpp"

namespace strata::storage {
namespace {

// Stepping over a few rows is cheaper than a seek; over a hot key's many versions it is not.
constexpr int kStepsBeforeSeek = 8;
// So long without a large batch is taken for the end of a burst.
constexpr std::chrono::seconds kCalm{5};

}  // namespace

// An iterator over the rows below a bound.
class VersionStore::Cursor::Rows {
 public:
  enum class Span : std::uint8_t { OneKey, ManyKeys };

  Rows(const RocksHandle& db, std::string bound, Span span)
      : db_(db.reader()), bound_(std::move(bound)), bound_slice_(bound_) {
    rocksdb::ReadOptions options;
    options.iterate_upper_bound = &bound_slice_;
    options.total_order_seek = span == Span::ManyKeys;
    iterator_.reset(db_->NewIterator(options));
  }

  rocksdb::Iterator* operator->() { return iterator_.get(); }
  std::string_view key() const { return view_of(iterator_->key()); }
  std::string_view value() const { return view_of(iterator_->value()); }

  bool valid() const {
    if (iterator_->Valid()) return true;
    check(iterator_->status());
    return false;
  }

  void advance_to(const std::string& target) {
    for (int steps = 0; valid() && key() < target; ++steps) {
      if (steps == kStepsBeforeSeek) return iterator_->Seek(target);
      iterator_->Next();
    }
  }

 private:
  std::shared_ptr<rocksdb::DB> db_;
  std::string bound_;
  rocksdb::Slice bound_slice_;
  std::unique_ptr<rocksdb::Iterator> iterator_;
};

namespace {

std::string end_of_tag(char tag) { return {static_cast<char>(tag + 1)}; }

std::string end_of_space(char tag, Space space) {
  return KeyRange::with_prefix(rows::space_prefix(tag, space)).to.value_or("");
}

}  // namespace

VersionStore::Cursor::Cursor(const VersionStore& version_store, Space space, const KeyRange& range,
                             TxnId upto)
    : rows_(std::make_unique<Rows>(
          *version_store.db_,
          range.to ? rows::record_key({space, *range.to}) : end_of_space(rows::kRecordTag, space),
          Rows::Span::ManyKeys)),
      upto_(upto) {
  (*rows_)->Seek(rows::record_key({space, range.from}));
}

VersionStore::Cursor::~Cursor() = default;

RecordRef VersionStore::Cursor::next() {
  Rows& at = *rows_;
  if (!returned_.empty()) at.advance_to(rows::after_versions_of(returned_));
  while (at.valid() && rows::record_version(at.key()) > upto_) {
    at.advance_to(rows::with_version(at.key(), upto_));
  }
  if (!at.valid()) return {};
  returned_ = at.key();
  return rows::record_from(at.key(), at.value());
}

VersionStore::VersionStore(const std::filesystem::path& folder, RocksMemory memory, rocksdb::Env* env,
                           IfUnwritable fallback)
    : min_ingest_bytes_(memory.min_ingest_bytes),
      db_(std::make_unique<RocksHandle>(folder, memory, env, fallback)) {}

VersionStore::~VersionStore() = default;

void VersionStore::check_writable() const { db_->writer(); }

void VersionStore::apply(std::span<const Record* const> records, const Progress& progress) {
  throttle_.set_unmerged_files(unmerged_files(db_->writer()));
  const FlushBatch rows(records, progress);
  // A file of its own spares the rows a copy, a skip list and a flush. RocksDB never holds a file back,
  // though, so while compaction is behind they take the way on which it does.
  if (rows.bytes() >= min_ingest_bytes_ && rows.erasures().empty() && !has_resumed_ &&
      !is_behind(db_->writer())) {
    if (!last_file_) set_merging(db_->writer(), Merging::Deferred);
    last_file_ = std::chrono::steady_clock::now();
    return ingest(db_->writer(), rows);
  }
  rocksdb::WriteBatch batch(rows.bytes());
  rows.visit([&](std::string_view key, std::string_view value) { check(batch.Put(key, value)); });
  // Last, since they may name rows of this same batch.
  for (const Record* erasures : rows.erasures()) add_erasures(batch, *erasures);
  write_to_buffer(db_->writer(), batch);
  if (!rows.erasures().empty()) ++erasing_batches_;
}

void VersionStore::stop_deferring_if_idle(std::chrono::steady_clock::time_point now) {
  if (!last_file_ || now - *last_file_ < kCalm) return;
  set_merging(db_->writer(), Merging::Prompt);
  last_file_.reset();
}

void VersionStore::resume() {
  if (!db_->is_writable()) return db_->reopen();
  has_resumed_ = true;
  // If earlier work fails during Resume(), it returns without waiting for the flush that it has asked for.
  // RocksDB may then drop that flush and still count it as queued, and the next Resume() waits for ever.
  check(db_->writer().PauseBackgroundWork());
  check(db_->writer().ContinueBackgroundWork());
  check(db_->writer().Resume());
}

Progress VersionStore::copy_to(const std::filesystem::path& folder) {
  save();
  copy_rocks_files(db_->writer(), folder, Tables::Copied);
  VersionStore copy(folder, {}, nullptr);
  copy.mark_as_copy(copy.progress().last_commit.version);
  return copy.progress();
}

void VersionStore::mark_as_copy(TxnId newest) {
  std::string value;
  put_varint(value, newest);
  rocksdb::WriteBatch batch;
  check(batch.Put(rows::kCopiedKey, value));
  write_to_buffer(db_->writer(), batch);
  save();
}

TxnId VersionStore::copied_upto() const {
  std::string value;
  const rocksdb::Status status = db_->reader()->Get({}, rows::kCopiedKey, &value);
  if (status.IsNotFound()) return 0;
  check(status);
  return Decoder(value).varint();
}

void VersionStore::link_to(const std::filesystem::path& folder) {
  save();
  copy_rocks_files(db_->writer(), folder, Tables::Linked);
}

Progress VersionStore::progress() const { return read_progress(false); }

Progress VersionStore::saved_progress() const { return read_progress(true); }

Progress VersionStore::read_progress(bool saved) const {
  rocksdb::ReadOptions options;
  if (saved) options.read_tier = rocksdb::kPersistedTier;
  std::string value;
  const rocksdb::Status status = db_->reader()->Get(options, rows::kProgressKey, &value);
  if (status.IsNotFound()) return {};
  check(status);
  return rows::progress_from(value);
}

void VersionStore::save() {
  throttle_.set_unmerged_files(unmerged_files(db_->writer()));
  rocksdb::FlushOptions options;
  // Otherwise it waits for compaction, which on a full disk never comes.
  options.allow_write_stall = true;
  const Position applied = progress().next_entry;
  check(db_->writer().Flush(options));
  // Once RocksDB has resumed, Flush() no longer waits, though it still reports a failure.
  while (saved_progress().next_entry < applied) {
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
    check(db_->writer().Flush(options));
  }
}

RecordRef VersionStore::get(const Place& place) const {
  RecordRef found;
  versions(place, [&](const RecordRef& record) {
    found = record;
    return false;
  });
  return found;
}

void VersionStore::versions(const Place& place, const RecordVisitor& visit) const {
  const std::string first = rows::record_key(place);
  Cursor::Rows at(*db_, rows::after_versions_of(first), Cursor::Rows::Span::OneKey);
  at->Seek(first);
  while (at.valid() && visit(rows::record_from(at.key(), at.value()))) at->Next();
}

ChangePage VersionStore::changes(Space space, TxnId after, TxnId upto) const {
  Cursor::Rows at(*db_, end_of_space(rows::kJournalTag, space), Cursor::Rows::Span::ManyKeys);
  at->Seek(rows::journal_key(space, after + 1));
  if (!at.valid()) return {{}, upto};
  ChangePage page{rows::journal_from(at.value()), std::min(upto, rows::journal_version(at.key()))};
  std::erase_if(page.changes,
                [&](const Change& each) { return each.version <= after || each.version > upto; });
  return page;
}

TxnId VersionStore::last_change(Space space, TxnId upto) const {
  Cursor::Rows at(*db_, end_of_space(rows::kJournalTag, space), Cursor::Rows::Span::ManyKeys);
  const std::string sought = rows::journal_key(space, upto);
  TxnId last = 0;
  // The row that spans `upto` is filed under a later version.
  if (at->Seek(sought); at.valid()) {
    for (const Change& change : rows::journal_from(at.value())) {
      if (change.version <= upto) last = change.version;
    }
  }
  if (last != 0) return last;
  at->SeekForPrev(sought);
  const bool found = at.valid() && rows::without_version(at.key()) == rows::without_version(sought);
  return found ? rows::journal_version(at.key()) : 0;
}

Time VersionStore::timestamp_of(TxnId version) const {
  Cursor::Rows at(*db_, end_of_tag(rows::kTimelineTag), Cursor::Rows::Span::ManyKeys);
  at->Seek(rows::numbered_key(rows::kTimelineTag, version));
  if (version == 0 || !at.valid()) return 0;
  const std::vector<Stamp> stamps = rows::timeline_from(at.value());
  return stamps.at(version - std::min(version, stamps.front().version)).timestamp;
}

TxnId VersionStore::version_at(Time time) const {
  if (time <= 0) return 0;
  // Read first: if no row then reaches the time, no commit up to this one is later.
  const TxnId applied = progress().last_commit.version;
  Cursor::Rows at(*db_, end_of_tag(rows::kTimeTag), Cursor::Rows::Span::ManyKeys);
  at->Seek(rows::numbered_key(rows::kTimeTag, time));
  if (!at.valid()) return applied;
  std::string row;
  check(db_->reader()->Get({}, at.value(), &row));
  const std::vector<Stamp> stamps = rows::timeline_from(row);
  const auto later = std::ranges::upper_bound(stamps, time, {}, &Stamp::timestamp);
  if (later != stamps.begin()) return std::prev(later)->version;
  // Versions may have jumped between the rows.
  Cursor::Rows before(*db_, std::string(at.value()), Cursor::Rows::Span::ManyKeys);
  before->SeekToLast();
  const bool found = before.valid() && before.key().starts_with(rows::kTimelineTag);
  return found ? rows::timeline_from(before.value()).back().version : 0;
}

std::vector<Expiry> VersionStore::expiries(std::string_view from, Time due, std::size_t max_count) const {
  Cursor::Rows at(*db_, rows::expiry_key(rows::expiry_position(due + 1)), Cursor::Rows::Span::ManyKeys);
  std::vector<Expiry> found;
  for (at->Seek(rows::expiry_key(from)); at.valid() && found.size() < max_count; at->Next()) {
    found.push_back(rows::expiry_from(at.key()));
  }
  return found;
}

std::uint64_t VersionStore::bytes() const {
  std::uint64_t bytes = 0;
  db_->reader()->GetIntProperty(rocksdb::DB::Properties::kLiveSstFilesSize, &bytes);
  return bytes;
}

std::uint64_t VersionStore::free_bytes() const {
  const std::shared_ptr<rocksdb::DB> db = db_->reader();
  std::uint64_t bytes = 0;
  return db->GetEnv()->GetFreeSpace(db->GetName(), &bytes).ok() ? bytes
                                                                : std::numeric_limits<std::uint64_t>::max();
}

std::uint64_t VersionStore::bytes_of(std::uint64_t branch) const {
  const std::string from = rows::space_prefix(rows::kRecordTag, {branch, 0});
  const std::string to = rows::space_prefix(rows::kRecordTag, {branch + 1, 0});
  const rocksdb::Range range(from, to);
  rocksdb::SizeApproximationOptions options;
  options.include_memtables = true;
  std::uint64_t bytes = 0;
  const std::shared_ptr<rocksdb::DB> db = db_->reader();
  check(db->GetApproximateSizes(options, db->DefaultColumnFamily(), &range, 1, &bytes));
  return bytes;
}

void VersionStore::compact() {
  save();
  rocksdb::CompactRangeOptions options;
  options.exclusive_manual_compaction = false;
  // Otherwise a file may just be moved to the last level, erased rows and all.
  options.bottommost_level_compaction = rocksdb::BottommostLevelCompaction::kForceOptimized;
  if (const rocksdb::Status status = db_->writer().CompactRange(options, nullptr, nullptr);
      !status.IsIncomplete())
    check(status);
}

void VersionStore::stop_compacting() {
  if (db_->is_writable()) db_->writer().DisableManualCompaction();
}

}  // namespace strata::storage
