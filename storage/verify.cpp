#include "storage/verify.hpp"

#include <absl/cleanup/cleanup.h>
#include <rocksdb/db.h>

#include <algorithm>

#include "storage/base/rocks.hpp"
#include "storage/format/data_folder.hpp"
#include "storage/format/log_entry.hpp"
#include "storage/versions/erasures.hpp"
#include "storage/versions/version_store.hpp"
#include "storage/wal/log_segment.hpp"

namespace strata::storage {
namespace {

namespace fs = std::filesystem;
using Visitor = std::function<void(const Record&)>;

[[noreturn]] void throw_damaged(const std::string& how) { throw Failure(Failure::Kind::Corruption, how); }

Progress verify_version_store(const fs::path& folder, const Visitor& visit) {
  rocksdb::Options options;
  options.max_open_files = 512;
  rocksdb::DB* opened = nullptr;
  check(rocksdb::DB::OpenForReadOnly(options, folder, &opened));
  const std::unique_ptr<rocksdb::DB> db(opened);
  check(db->VerifyChecksum());
  rocksdb::ReadOptions once;
  once.fill_cache = false;
  const std::unique_ptr<rocksdb::Iterator> row(db->NewIterator(once));
  Progress progress;
  TxnId timed = 0;
  for (row->SeekToFirst(); row->Valid(); row->Next()) {
    const std::string_view key = view_of(row->key());
    const std::string_view value = view_of(row->value());
    if (key == rows::kProgressKey) {
      progress = rows::progress_from(value);
    } else if (key.starts_with(rows::kRecordTag)) {
      visit(*rows::record_from(key, value));
    } else if (key.starts_with(rows::kJournalTag)) {
      rows::journal_from(value);
    } else if (key.starts_with(rows::kTimelineTag)) {
      for (const Stamp& stamp : rows::timeline_from(value)) {
        if (!may_follow(stamp, timed))
          throw_damaged("the version store lacks commit " + std::to_string(timed + 1));
        timed = stamp.version;
      }
    }
  }
  check(row->status());
  if (timed != progress.last_commit.version)
    throw_damaged("the version store lacks commit " + std::to_string(timed + 1));
  return progress;
}

Verified verify_log(const fs::path& folder, Progress progress, const Visitor& visit) {
  std::vector<SegmentName> segments;
  for (const fs::directory_entry& file : fs::directory_iterator(folder)) {
    if (const auto name = segment_named(file.path().filename().string())) segments.push_back(*name);
  }
  std::ranges::sort(segments, {}, &SegmentName::first);
  Position end = 0;
  bool is_torn = false;
  for (const SegmentName& name : segments) {
    if (name.first > progress.next_entry)
      throw_damaged("entry " + std::to_string(progress.next_entry) + " of the log is missing or damaged");
    std::string bytes;
    check(rocksdb::ReadFileToString(rocksdb::Env::Default(), folder / name.text(), &bytes));
    end = read_segment(name, bytes, [&](const Frame& frame) {
      if (frame.position != progress.next_entry) return;
      std::vector<RecordRef> records;
      decode_log_entry(frame.entry, records);
      for (const RecordRef& record : records) {
        if (record->space() != kErasureSpace) visit(*record);
        progress.last_commit = record->stamp();
      }
      ++progress.next_entry;
    });
    is_torn = has_trace_of(name, bytes, end);
  }
  if (end < progress.next_entry)
    throw_damaged("the log ends before the version store does, so part of it is missing");
  return {progress.last_commit.version, is_torn};
}

void copy_files(const fs::path& from, const fs::path& to) {
  for (const fs::directory_entry& file : fs::directory_iterator(from)) {
    // File managers and storage appliances leave folders of their own.
    if (!file.is_regular_file()) continue;
    const fs::path copy = to / file.path().filename();
    fs::copy_file(file, copy);
    // A backup may have been made read-only.
    fs::permissions(copy, fs::perms::owner_read | fs::perms::owner_write, fs::perm_options::add);
    sync_path(copy);
  }
  sync_path(to);
}

Progress mark_as_copy(const fs::path& folder, TxnId newest) {
  VersionStore version_store(folder, {}, nullptr);
  version_store.mark_as_copy(newest);
  return version_store.progress();
}

}  // namespace

Verified verify_folder(const fs::path& folder, const Visitor& visit) try {
  const DataFolder held(folder, DataFolder::Mode::Read);
  const Progress flushed = verify_version_store(held.versions(), visit);
  if (fs::exists(held.membership())) return {flushed.last_commit.version};
  return verify_log(held.log(), flushed, visit);
} catch (const fs::filesystem_error& error) {
  throw Failure(Failure::Kind::Io, error.path1().string() + ": " + error.code().message());
}

void copy_folder(const fs::path& from, const fs::path& to, TxnId newest) try {
  const DataFolder source(from, DataFolder::Mode::Read);
  const DataFolder target(to, DataFolder::Mode::Fill);
  absl::Cleanup undo = [&] {
    std::error_code ignored;
    for (const fs::path& part : {target.log(), target.versions()}) fs::remove_all(part, ignored);
  };
  copy_files(source.versions(), target.versions());
  const Position flushed = mark_as_copy(target.versions(), newest).next_entry;
  if (fs::exists(source.membership())) {
    open_local_log(target.log(), nullptr, flushed);
  } else {
    copy_files(source.log(), target.log());
  }
  target.write_format(source.format());
  std::move(undo).Cancel();
} catch (const fs::filesystem_error& error) {
  throw Failure(Failure::Kind::Io, error.path1().string() + ": " + error.code().message());
}

}  // namespace strata::storage
