#include "storage/index_batch.hpp"

#include <algorithm>
#include <array>
#include <map>

#include "storage/coding.hpp"
#include "storage/erasures.hpp"
#include "storage/index_rows.hpp"
#include "storage/rocks.hpp"

namespace strata::storage {
namespace {

constexpr std::size_t kJournalRowBytes = 8U << 10U;
constexpr std::size_t kCommitsInTimelineRow = 512;

void add_timeline_rows(rocksdb::WriteBatch& batch, std::span<const Record* const> records) {
  std::vector<Stamp> stamps;
  for (const Record* record : records) {
    if (stamps.empty() || stamps.back().version != record->version()) stamps.push_back(record->stamp());
  }
  for (std::span<const Stamp> rest = stamps; !rest.empty();) {
    const auto row = rest.first(std::min(rest.size(), kCommitsInTimelineRow));
    const std::string key = rows::numbered_key(rows::kTimelineTag, row.back().version);
    check(batch.Put(key, rows::timeline_value(row)));
    check(batch.Put(rows::numbered_key(rows::kTimeTag, row.back().timestamp), key));
    rest = rest.subspan(row.size());
  }
}

void add_journal_rows(rocksdb::WriteBatch& batch, std::span<const Record* const> records) {
  struct Row {
    std::string entries;
    Version last = 0;
  };
  std::map<Space, Row> open;
  for (const Record* record : records) {
    Row& row = open[record->space()];
    if (row.entries.size() >= kJournalRowBytes && record->version() != row.last) {
      check(batch.Put(rows::journal_key(record->space(), row.last), row.entries));
      row = {};
    }
    rows::put_journal_entry(row.entries, row.last, *record);
    row.last = record->version();
  }
  for (const auto& [space, row] : open) check(batch.Put(rows::journal_key(space, row.last), row.entries));
}

// A record with the start of its row key, so that sorting seldom has to look at the record itself.
struct Sortable {
  static constexpr std::size_t kWords = 3;

  std::array<std::uint64_t, kWords> start{};
  const Record* record = nullptr;

  bool operator<(const Sortable& other) const {
    for (std::size_t i = 0; i < kWords; ++i) {
      if (start[i] != other.start[i]) return start[i] < other.start[i];
    }
    return Place::of(*record) < Place::of(*other.record);
  }
};

std::vector<Sortable> sorted_by_row(std::span<const Record* const> records) {
  std::vector<Sortable> sorted(records.size());
  std::string key;
  for (std::size_t i = 0; i < records.size(); ++i) {
    key.clear();
    rows::put_record_key(key, Place::of(*records[i]));
    key.resize(sizeof sorted[i].start);
    Decoder in(key);
    for (std::uint64_t& word : sorted[i].start) word = in.big_endian();
    sorted[i].record = records[i];
  }
  std::ranges::sort(sorted, std::less());
  return sorted;
}

void add_record_rows(rocksdb::WriteBatch& batch, std::span<const Record* const> records) {
  // RocksDB's skip list takes sorted rows several times faster.
  const std::vector<Sortable> sorted = sorted_by_row(records);
  std::string key;
  std::string header;
  for (std::size_t i = 0; i < sorted.size(); ++i) {
    constexpr std::size_t kAhead = 8;
    if (i + kAhead < sorted.size()) sorted[i + kAhead].record->prefetch();
    const Record& record = *sorted[i].record;
    key.clear();
    rows::put_record_key(key, Place::of(record));
    header.clear();
    rows::put_record_header(header, record.timestamp(), record.content());
    const rocksdb::Slice whole_key(key);
    const std::array<rocksdb::Slice, 2> value{header, record.payload()};
    check(batch.Put(rocksdb::SliceParts(&whole_key, 1), rocksdb::SliceParts(value.data(), value.size())));
    if (record.expires_at() != kNever) check(batch.Put(rows::expiry_key(rows::expiry_position(record)), {}));
  }
}

}  // namespace

void add_index_rows(rocksdb::WriteBatch& batch, std::span<const Record* const> records) {
  std::vector<const Record*> writes;
  std::vector<const Record*> erasures;
  writes.reserve(records.size());
  for (const Record* record : records)
    (record->space() == kErasureSpace ? erasures : writes).push_back(record);
  add_timeline_rows(batch, records);
  add_journal_rows(batch, writes);
  add_record_rows(batch, writes);
  // Last, since they may name rows of this same batch.
  for (const Record* record : erasures) add_erasures(batch, *record);
}

}  // namespace strata::storage
