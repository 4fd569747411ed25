// A run as the catalogue keeps it, and how a name or an id leads to one. Free of state.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "core/model/value.hpp"
#include "core/record/tables.hpp"
#include "core/session.hpp"
#include "storage/format/lineage.hpp"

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
  std::vector<storage::Ancestor> lineage;
};

struct RunRow {
  std::uint64_t branch = 0;
  bool closed = false;
  storage::Time created_at = 0;
  // Empty if it has none.
  std::string_view name;
  std::string_view packed_metadata;
  // These three are a fork's.
  std::string_view parent_id;
  std::vector<storage::Ancestor> lineage;
  // The commit of its last merge; 0 if there was none.
  TxnId merged_at = 0;
  // That of the metadata.
  std::string_view written_type;
};

// The views point into `encoded`.
RunRow decode_run_row(std::string_view encoded);
inline RunRow run_row_of(const storage::Record& record) { return decode_run_row(record.payload()); }
std::string encode_run_row(const RunRow& row);

inline bool is_default_run(std::string_view id_or_name) {
  return id_or_name == kDefaultRun || id_or_name == kDefaultRunId;
}
bool is_uuid_shaped(std::string_view text);
// In lower case.
std::string canonical_id(std::string_view uuid);

// Throws unless a run may take this name.
void check_new_name(Transaction& txn, std::string_view name);
// Writes a run's row with this metadata, and enters its name.
void put_run(Transaction& txn, std::string_view id, const RunRow& row, const Value& metadata);
// Enters a new run in the catalogue, and returns its row. This fills in the branch, the time and the
// metadata.
RecordRef add_run(Transaction& txn, std::string_view id, RunRow row, const Value& metadata);
// The same under a fresh id, once the name has been checked.
RecordRef create_run(Transaction& txn, std::optional<std::string_view> name, RunRow row,
                     const Value& metadata);
// Runs are created and changed in commits of their own.
void require_own_commit(const Transaction& txn);

// The row of the run with this id or name; null if there is none.
RecordRef find_run(Transaction& txn, std::string_view id_or_name);
[[noreturn]] void throw_no_such_run(std::string_view id_or_name);
// As find_run(), but throws that.
RecordRef require_run(Transaction& txn, std::string_view id_or_name);
Run resolve_run(Transaction& txn, std::string_view id_or_name);
Run run_of(RecordRef record);
// Nothing if its run has been deleted. The catalogue's branch gives a run with no row.
std::optional<Run> run_on_branch(Transaction& txn, std::uint64_t branch);

}  // namespace strata
