#include "storage/index_batch.hpp"

#include <algorithm>
#include <array>
#include <map>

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

void add_record_rows(rocksdb::WriteBatch& batch, std::vector<const Record*> sorted) {
  // RocksDB's skip list takes sorted rows several times faster.
  std::ranges::sort(sorted, [](const Record* a, const Record* b) { return Place::of(*a) < Place::of(*b); });
  std::string key;
  std::string header;
  for (const Record* record : sorted) {
    key.clear();
    rows::put_record_key(key, Place::of(*record));
    header.clear();
    rows::put_record_header(header, record->timestamp(), record->content());
    const rocksdb::Slice whole_key(key);
    const std::array<rocksdb::Slice, 2> value{header, record->payload()};
    check(batch.Put(rocksdb::SliceParts(&whole_key, 1), rocksdb::SliceParts(value.data(), value.size())));
    if (record->expires_at() != kNever)
      check(batch.Put(rows::expiry_key(rows::expiry_position(*record)), {}));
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
  add_record_rows(batch, std::move(writes));
  // Last, since they may name rows of this same batch.
  for (const Record* record : erasures) add_erasures(batch, *record);
}

}  // namespace strata::storage
