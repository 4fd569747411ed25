#include "core/record/cells.hpp"

#include "core/record/payload.hpp"

namespace strata {
namespace {

std::uint64_t counter_of(const RecordRef& record) { return record ? payload_of(*record).number : 0; }

}  // namespace

std::uint64_t next_counter(Transaction& txn, std::string_view key) {
  if (const RecordRef own = txn.own_write(Table::Cells, key)) return counter_of(own);
  const RecordRef current = txn.get(Table::Cells, key);
  return counter_of(current ? current : txn.get(Table::DeletedCells, key)) + 1;
}

void erase_cell(Transaction& txn, std::string_view key) {
  const std::string counter = encode_payload({.number = next_counter(txn, key)});
  txn.erase(Table::Cells, key, counter);
  txn.put(Table::DeletedCells, key, counter);
}

TxnId last_commit_with_counter(const Transaction& txn, std::string_view key, std::uint64_t counter) {
  // Counters rise with TxnIds, so this is a binary search.
  TxnId low = 0;
  for (TxnId high = txn.snapshot(); low < high;) {
    const TxnId middle = high - (high - low) / 2;
    const RecordRef record = txn.committed(Table::Cells, key, middle);
    if (counter_of(record) <= counter) {
      low = middle;
    } else {
      high = record->version() - 1;
    }
  }
  return low;
}

}  // namespace strata
