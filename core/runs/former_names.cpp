#include "core/runs/former_names.hpp"

#include <algorithm>

#include "core/record/payload.hpp"
#include "core/record/rules.hpp"
#include "storage/store.hpp"

namespace strata {
namespace {

constexpr Timestamp kNameRememberedFor = kMicrosInMs * 1000 * 60 * 60 * 24 * 30;

// A fork's feed begins with its ancestors' commits, which may be from any time.
bool is_inherited_commit(const Transaction& txn, TxnId version) {
  return std::ranges::any_of(txn.run().lineage, [&](const storage::Ancestor& level) {
    if (version >= level.upto) return version == level.upto;
    return std::ranges::any_of(txn.tables().in_feed(), [&](const TableSpec* spec) {
      return txn.store().last_change(space_of(level.branch, spec->table), version) == version;
    });
  });
}

}  // namespace

// The record spans all the runs that had the name: from the first's creation to its own version.
void note_former_name(Transaction& txn, const RunRow& deleted) {
  const RecordRef earlier = txn.get(Table::FormerNames, deleted.name);
  txn.put(Table::FormerNames, deleted.name,
          encode_payload({.number = earlier ? payload_of(*earlier).number : deleted.branch}),
          txn.now() + kNameRememberedFor);
}

bool is_cursor_of_former_run(Transaction& txn, std::string_view name, TxnId cursor) {
  if (cursor >= txn.run().branch) return false;
  const RecordRef former = txn.peek(Table::FormerNames, name);
  return former && cursor >= payload_of(*former).number && cursor < former->version() &&
         !is_inherited_commit(txn, cursor);
}

}  // namespace strata
