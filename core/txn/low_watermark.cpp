#include "core/txn/low_watermark.hpp"

#include "base/assert.hpp"
#include "core/record/payload.hpp"

namespace strata {
namespace {

std::string key_of(Table table) { return {static_cast<char>(table)}; }

bool is_at_or_above(const LowWatermark& next, const LowWatermark& last) {
  return next.whole_from >= last.whole_from && next.journal_after >= last.journal_after;
}

}  // namespace

LowWatermark low_watermark_of(const storage::Store& store, std::uint64_t branch, Table table) {
  const RecordRef record = store.get({space_of(branch, Table::LowWatermarks), key_of(table)});
  if (!record) return {};
  const Payload payload = payload_of(*record);
  return {payload.number, first_number_in(payload.label)};
}

void put_low_watermark(Transaction& txn, Table table, const LowWatermark& low_watermark) {
  // A low watermark never falls.
  STRATA_ASSERT(is_at_or_above(low_watermark, low_watermark_of(txn.store(), txn.run().branch, table)));
  txn.put(
      Table::LowWatermarks, key_of(table),
      encode_payload({.number = low_watermark.whole_from, .label = number_key(low_watermark.journal_after)}));
}

std::vector<storage::Ancestor> levels_of(const Run& run) {
  std::vector<storage::Ancestor> levels{{run.branch, storage::kNewest}};
  levels.insert(levels.end(), run.lineage.begin(), run.lineage.end());
  return levels;
}

}  // namespace strata
