// Every kind of record that Strata stores. docs/storage-format.md gives the keys and payloads.
#pragma once

#include <array>
#include <cstdint>

#include "storage/record.hpp"

namespace strata {

using storage::RecordRef;

// The numbers are stored.
enum class Table : std::uint8_t {
  // A run's data.
  Kv = 1,
  Json = 2,
  Cells = 3,
  Events = 4,
  Traces = 5,
  Vectors = 6,

  // A run's bookkeeping.
  DeletedCells = 16,
  EventHeads = 17,
  TraceHeads = 18,
  TraceChildren = 19,
  Collections = 20,

  // The catalogue, which belongs to no run.
  Runs = 128,
  RunNames = 129,
};

inline constexpr std::array kDataTables{Table::Kv,     Table::Json,   Table::Cells,
                                        Table::Events, Table::Traces, Table::Vectors};

// A run's branch is the TxnId that created it, so none is 0.
inline constexpr std::uint64_t kCatalogueBranch = 0;

inline storage::Space space_of(std::uint64_t branch, Table table) {
  return {table >= Table::Runs ? kCatalogueBranch : branch, static_cast<std::uint8_t>(table)};
}

inline Table table_of(const storage::Record& record) { return static_cast<Table>(record.space().table); }

}  // namespace strata
