#include "core/fork/delta.hpp"

#include "core/access/table_rules.hpp"
#include "core/model/error.hpp"
#include "storage/cursor.hpp"

namespace strata {
namespace {

Run require_fork(Transaction& txn, std::string_view run) {
  Run fork = run_of(require_run(txn, run));
  if (fork.lineage.empty()) {
    throw Error(reason::not_a_fork, in_quotes(run) + " is not a fork, so it has no parent to differ from",
                {{"run_id", run}});
  }
  return fork;
}

TxnId base_of(const Run& fork) { return std::max(fork.branch, run_row_of(*fork.record).merged_at); }

}  // namespace

Delta::Delta(Transaction& txn, std::string_view run)
    : now_(txn.view_of(require_fork(txn, run), txn.snapshot())),
      base_(txn.view_of(fork(), base_of(fork()))) {}

void Delta::visit(Table table, const storage::KeyRange& range, KeyChangeVisitor visitor) {
  const TableSpec& spec = now_.tables()[table];
  storage::Cursor own(now_.store(), space_of(fork().branch, table), range, now_.snapshot());
  while (const RecordRef record = own.next()) {
    if (record->version() <= base_.snapshot()) continue;
    const RecordRef before = base_.get(table, record->key());
    const RecordRef after = holds_value(record) && !now_.has_expired(*record) ? record : RecordRef();
    if (!same_value_and_expiry(spec, before, after) && !visitor({record->key(), before, after})) return;
  }
}

std::vector<std::string> Delta::collections(Table table) const {
  std::vector<std::string> names;
  for (storage::KeyRange rest;;) {
    const RecordRef next =
        storage::Cursor(now_.store(), space_of(fork().branch, table), rest, now_.snapshot()).next();
    if (!next) return names;
    names.emplace_back(collection_in(next->key()));
    rest.from = storage::KeyRange::with_prefix(scope_of_collection(names.back())).to.value_or("");
  }
}

}  // namespace strata
