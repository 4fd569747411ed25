// The rows of the version store, as docs/internals/storage-format.md describes them. Free of state.
#pragma once

#include <span>
#include <string>
#include <string_view>

#include "storage/format/changes.hpp"
#include "storage/format/expiry.hpp"
#include "storage/format/position.hpp"
#include "storage/format/record.hpp"

namespace strata::storage {

// How far the version store has followed the log.
struct Progress {
  Position next_entry = 0;
  Stamp last_commit;
};

// Whether a commit may come right after this version. Versions count up by one, but the first commit in a
// restored folder jumps to its own timestamp. Timestamps rise by at least one with each commit, so that is
// beyond every version that any copy of the folder has issued by then.
inline bool may_follow(Stamp commit, TxnId previous) {
  return commit.version == previous + 1 ||
         (commit.version > previous && std::cmp_equal(commit.version, commit.timestamp));
}

namespace rows {

inline constexpr char kRecordTag = 'r';
inline constexpr char kJournalTag = 'j';
inline constexpr char kExpiryTag = 'x';
inline constexpr char kTimelineTag = 't';
inline constexpr char kTimeTag = 's';
inline constexpr std::string_view kProgressKey = "p";
inline constexpr std::string_view kCopiedKey = "c";
inline constexpr std::size_t kVersionSize = 8;

// What all rows with this tag start with, for one space.
std::string space_prefix(char tag, Space space);

void put_record_key(std::string& out, const Place& place);
std::string record_key(const Place& place);
// A row key that sorts after every version of the same key, and before the next key.
std::string after_versions_of(std::string_view row_key);
inline std::string_view without_version(std::string_view row_key) {
  return row_key.substr(0, row_key.size() - kVersionSize);
}
std::string with_version(std::string_view row_key, TxnId version);
TxnId record_version(std::string_view row_key);
// The value is this and then the payload.
void put_record_header(std::string& out, Time timestamp, const Content& content);
RecordRef record_from(std::string_view row_key, std::string_view row_value);

// A journal row lists the keys that some commits wrote in one space, under the last of their versions.
std::string journal_key(Space space, TxnId last);
TxnId journal_version(std::string_view row_key);
void put_journal_entry(std::string& out, TxnId previous, const Record& record);
std::vector<Change> journal_from(std::string_view row_value);

std::string expiry_position(const Record& record);
std::string expiry_position(Time time);
std::string expiry_key(std::string_view position);
Expiry expiry_from(std::string_view row_key);

// A timeline row holds the timestamps of consecutive commits. It is filed under the last one's version, and
// a row under the last one's timestamp holds that key.
std::string numbered_key(char tag, std::uint64_t number);
std::string timeline_value(std::span<const Stamp> stamps);
std::vector<Stamp> timeline_from(std::string_view row_value);

std::string progress_value(const Progress& progress);
Progress progress_from(std::string_view row_value);

}  // namespace rows
}  // namespace strata::storage
