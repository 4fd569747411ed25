// A run as the catalogue keeps it, and how a name or an id leads to one. Free of state.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "core/model/value.hpp"
#include "core/record/tables.hpp"
#include "core/session.hpp"

namespace strata {

inline constexpr std::string_view kDefaultRunId = "00000000-0000-0000-0000-000000000000";
// The first commit of every database creates the default run.
inline constexpr std::uint64_t kDefaultBranch = 1;

// What a transaction needs of its run.
struct Run {
  std::uint64_t branch = kDefaultBranch;
  bool closed = false;
  // Its row in Table::Runs. Null for the default run where that was not looked up.
  RecordRef record;
};

struct RunRow {
  std::uint64_t branch = 0;
  bool closed = false;
  storage::Time created_at = 0;
  // Empty if it has none.
  std::string_view name;
  std::string_view packed_metadata;
};

RunRow run_row_of(const storage::Record& record);
std::string encode_run_row(const RunRow& row);

bool is_uuid_shaped(std::string_view text);

// Enters a run in the catalogue, and returns its row. `name` may be empty.
RecordRef add_run(Transaction& txn, std::string_view id, std::string_view name, const Value& metadata);

// The row of the run with this id or name; null if there is none.
RecordRef find_run(Transaction& txn, std::string_view id_or_name);
// The same, but throws NotFound.
RecordRef require_run(Transaction& txn, std::string_view id_or_name);
Run resolve_run(Transaction& txn, std::string_view id_or_name);

}  // namespace strata
