// How far trimming has reached in one table of one run. It is committed with the erasures that it describes,
// and so is visible before they happen: whoever reads the data first and the low watermark second cannot be
// misled.
#pragma once

#include "core/txn/transaction.hpp"

namespace strata {

struct LowWatermark {
  // The table is whole as of this commit and every later one.
  TxnId whole_from = 0;
  // Its journal lacks nothing after this commit.
  TxnId journal_after = 0;

  bool operator==(const LowWatermark&) const = default;
};

// With every commit so far, whatever anybody's snapshot.
LowWatermark low_watermark_of(const storage::Store& store, std::uint64_t branch, Table table);
void put_low_watermark(Transaction& txn, Table table, const LowWatermark& low_watermark);

// A run, and then each of its ancestors, with the last commit that shows from there.
std::vector<storage::Ancestor> levels_of(const Run& run);

}  // namespace strata
