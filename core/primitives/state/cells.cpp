#include "core/primitives/state/cells.hpp"

#include "core/record/payload.hpp"
#include "core/record/rules.hpp"

namespace strata {
namespace {

std::uint64_t counter_of(const RecordRef& record) { return record ? payload_of(*record).number : 0; }

std::uint64_t last_counter(Transaction& txn, std::string_view key) {
  const RecordRef current = txn.latest(kCellsTable, key);
  return counter_of(holds_value(current) ? current : txn.get(kDeletedCellsTable, key));
}

// The lowest Counter from which none is missing.
std::uint64_t earliest_counter(Transaction& txn, std::string_view key, std::uint64_t last) {
  std::uint64_t earliest = last;
  txn.versions(kCellsTable, key, storage::kNewest, [&](const RecordRef& record) {
    if (record->kind() == storage::Kind::Gap || counter_of(record) + 1 < earliest) return false;
    earliest = counter_of(record);
    return true;
  });
  return earliest;
}

}  // namespace

std::uint64_t next_counter(Transaction& txn, std::string_view key) {
  if (const RecordRef own = txn.own_write(kCellsTable, key)) return counter_of(own);
  return last_counter(txn, key) + 1;
}

RecordRef cell_at(Transaction& txn, std::string_view key, std::uint64_t counter) {
  const std::uint64_t last = last_counter(txn, key);
  check_not_future(counter, last, "at");
  RecordRef record = txn.committed(kCellsTable, key, last_commit_with_counter(txn, key, counter));
  if (record && record->kind() != storage::Kind::Gap && counter_of(record) == counter) return record;
  if (counter == 0 || counter == last) return {};
  throw_trimmed("at", counter, earliest_counter(txn, key, last));
}

TxnId last_commit_with_counter(const Transaction& txn, std::string_view key, std::uint64_t counter) {
  // Counters rise with TxnIds, so this is a binary search.
  TxnId low = 0;
  for (TxnId high = txn.snapshot(); low < high;) {
    const TxnId middle = high - (high - low) / 2;
    const RecordRef record = txn.committed(kCellsTable, key, middle);
    if (counter_of(record) <= counter) {
      low = middle;
    } else {
      high = record->version() - 1;
    }
  }
  return low;
}

}  // namespace strata
