// Table numbers, and the key spaces that they stand for. docs/internals/storage-format.md gives the keys and
// payloads. Free of state.
#pragma once

#include <concepts>
#include <cstdint>

#include "storage/base/coding.hpp"
#include "storage/format/record.hpp"

namespace strata {

using storage::RecordRef;

// The numbers are stored. These are the tables of the engine itself; each primitive numbers its own, in its
// tables.hpp. By custom 1 to 15 hold users' data, 16 to 63 what a fork inherits with it, and 64 to 127 what
// is one run's alone. A table from 128 up is in the catalogue.
enum class Table : std::uint8_t {
  Bindings = 21,
  // A run's bookkeeping, which is its alone and is only read as it is now.
  Receipts = 64,
  LowWatermarks = 65,
  Retention = 66,
  Pins = 67,
  Forks = 68,
  TrimmedStreams = 69,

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

constexpr bool is_in_catalogue(Table table) { return table >= Table::Runs; }

// A run's branch is the TxnId that created it, so none is 0.
inline constexpr std::uint64_t kCatalogueBranch = 0;

inline storage::Space space_of(std::uint64_t branch, Table table) {
  return {is_in_catalogue(table) ? kCatalogueBranch : branch, static_cast<std::uint8_t>(table)};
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
