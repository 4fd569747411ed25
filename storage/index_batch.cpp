#include "storage/index_batch.hpp"

#include <algorithm>
#include <array>
#include <map>

#include "storage/index_rows.hpp"
#include "storage/rocks.hpp"

namespace strata::storage {
namespace {

constexpr std::size_t kJournalRowBytes = 8U << 10U;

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

void add_record_rows(rocksdb::WriteBatch& batch, std::span<const Record* const> records) {
  // RocksDB's skip list takes sorted rows several times faster.
  std::vector<const Record*> sorted(records.begin(), records.end());
  std::ranges::sort(sorted, [](const Record* a, const Record* b) { return Place::of(*a) < Place::of(*b); });
  std::string key;
  std::string header;
  for (const Record* record : sorted) {
    key.clear();
    rows::put_record_key(key, Place::of(*record));
    header.clear();
    rows::put_record_header(header, *record);
    const rocksdb::Slice whole_key(key);
    const std::array<rocksdb::Slice, 2> value{header, record->payload()};
    check(batch.Put(rocksdb::SliceParts(&whole_key, 1), rocksdb::SliceParts(value.data(), value.size())));
  }
}

}  // namespace

void add_index_rows(rocksdb::WriteBatch& batch, std::span<const Record* const> records) {
  add_journal_rows(batch, records);
  add_record_rows(batch, records);
}

}  // namespace strata::storage
