#include "core/trim/key_walks.hpp"

#include <set>

#include "core/txn/journal_reader.hpp"
#include "storage/cursor.hpp"

namespace strata {
namespace {

constexpr std::size_t kKeysInAStep = 10'000;
constexpr std::size_t kChangesInAStep = 500'000;

}  // namespace

bool Sweep::advance(TrimStep& step, std::span<const Table> tables, KeyVisitor visit) {
  std::size_t visited = 0;
  for (; table < tables.size(); ++table, from.clear()) {
    storage::Cursor keys(step.txn().store(), step.space(tables[table]), {from}, step.horizon());
    while (const RecordRef record = keys.next()) {
      if (++visited > kKeysInAStep || step.is_full()) {
        from = record->key();
        return false;
      }
      visit(tables[table], record->key());
    }
  }
  return true;
}

TxnId follow_journals(TrimStep& step, std::span<const Table> tables, TxnId after, TxnId upto,
                      KeyVisitor visit) {
  if (after >= upto) return after;
  for (const Table table : tables) {
    JournalReader journal(step.txn().store(), table, {{step.space(table).branch, upto}}, after, upto);
    std::set<std::string> keys;
    for (std::size_t seen = 0; const storage::Change* change = journal.front(); journal.pop()) {
      if (change->version > upto) break;
      keys.insert(change->key);
      // The rest of this commit is taken too.
      if (keys.size() >= kKeysInAStep || ++seen >= kChangesInAStep) upto = change->version;
    }
    for (const std::string& key : keys) visit(table, key);
  }
  return upto;
}

}  // namespace strata
