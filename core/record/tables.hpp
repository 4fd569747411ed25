// Every kind of record that Strata stores. docs/internals/storage-format.md gives the keys and payloads.
#pragma once

#include <array>
#include <concepts>
#include <cstdint>

#include "storage/base/coding.hpp"
#include "storage/format/record.hpp"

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

  // What goes with the data. Like it, a fork inherits these, and they can be read as they were.
  DeletedCells = 16,
  EventHeads = 17,
  TraceHeads = 18,
  TraceChildren = 19,
  Collections = 20,
  Bindings = 21,

  // A run's bookkeeping, which is its alone and is only read as it is now.
  Receipts = 64,
  Floors = 65,
  Retention = 66,
  Pins = 67,
  Forks = 68,
  TrimmedStreams = 69,
  MergedTraces = 70,

  // The catalogue, which belongs to no run.
  Runs = 128,
  RunNames = 129,
  Branches = 130,
  DeletedRuns = 131,
  SchemaNames = 132,
  Schemas = 133,
  UnsweptForks = 134,
  FormerNames = 135,
  Restores = 140,
};

inline constexpr std::array kDataTables{Table::Kv,     Table::Json,   Table::Cells,
                                        Table::Events, Table::Traces, Table::Vectors};

inline constexpr std::array kInheritedTables{
    Table::Kv,         Table::Json,          Table::Cells,        Table::Events,
    Table::Traces,     Table::Vectors,       Table::DeletedCells, Table::EventHeads,
    Table::TraceHeads, Table::TraceChildren, Table::Collections,  Table::Bindings};

constexpr bool is_inherited(Table table) { return table < Table::Receipts; }

// A run's branch is the TxnId that created it, so none is 0.
inline constexpr std::uint64_t kCatalogueBranch = 0;

inline storage::Space space_of(std::uint64_t branch, Table table) {
  return {table >= Table::Runs ? kCatalogueBranch : branch, static_cast<std::uint8_t>(table)};
}

inline Table table_of(const storage::Record& record) { return static_cast<Table>(record.space().table); }

// The key for some numbers, such that keys sort as the numbers do.
std::string number_key(std::unsigned_integral auto... numbers) {
  std::string key;
  (storage::put_ordered(key, numbers), ...);
  return key;
}

inline std::uint64_t first_number_in(std::string_view key) { return storage::Decoder(key).ordered(); }

inline bool holds_value(const RecordRef& record) { return record && record->kind() == storage::Kind::Value; }

}  // namespace strata
