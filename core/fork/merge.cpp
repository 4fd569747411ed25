#include <fmt/core.h>

#include "core/access/table_rules.hpp"
#include "core/fork/delta.hpp"
#include "core/forks.hpp"
#include "core/txn/pins.hpp"

namespace strata::forks {
namespace {

// Has each table write a fork's changes into a transaction that is in the parent.
class Merge final : public MergeContext {
 public:
  Merge(Transaction& parent, Delta& delta, OnConflict on_conflict)
      : parent_(parent), delta_(delta), on_conflict_(on_conflict) {}

  // Returns whether the fork had changed anything. Throws `merge_conflict`.
  bool run() {
    for (const TableSpec* spec : parent_.tables().all()) {
      if (spec->merge) spec->merge(*this, *spec);
    }
    if (conflict_count_ == 0) return changed_;
    throw Error(
        reason::merge_conflict,
        fmt::format("the fork and its parent disagree on {} of the fork's changes; make them agree, or set "
                    "on_conflict to parent or fork",
                    conflict_count_),
        {{"conflicts", conflicts_}, {"count", conflict_count_}});
  }

  Transaction& source() override { return delta_.now(); }
  Transaction& target() override { return parent_; }

  void visit_changes(Table table, const storage::KeyRange& range, KeyChangeVisitor visit) override {
    delta_.visit(table, range, [&](const KeyChange& change) {
      changed_ = true;
      return visit(change);
    });
  }

  std::vector<std::string> written_collections(Table table) override { return delta_.collections(table); }

  bool should_apply(Table table, const KeyChange& change) override {
    const TableSpec& spec = parent_.tables()[table];
    const RecordRef theirs = parent_.get(table, change.key);
    if (same_value_and_expiry(spec, theirs, change.after)) return false;
    if (same_value_and_expiry(spec, theirs, change.before)) return true;
    if (on_conflict_ != OnConflict::Fail) return on_conflict_ == OnConflict::Fork;
    if (same_value(spec, theirs, change.after)) return true;
    note_conflict(spec.subject_of(change.key));
    return false;
  }

  void note_conflict(const Subject& subject) override {
    if (++conflict_count_ <= parent_.limits().page_items) conflicts_.emplace_back(to_object(subject));
  }

 private:
  Transaction& parent_;
  Delta& delta_;
  OnConflict on_conflict_;
  bool changed_ = false;
  Array conflicts_;
  std::size_t conflict_count_ = 0;
};

}  // namespace

std::optional<TxnId> merge(Transaction& txn, std::string_view run, OnConflict on_conflict) {
  require_own_commit(txn);
  Delta delta(txn, run);
  const ScopedRun scoped(txn, resolve_run(txn, run_row_of(*delta.fork().record).parent_id));
  txn.require_writable();
  if (!Merge(txn, delta, on_conflict).run()) return std::nullopt;
  const std::optional<TxnId> version = pending_version(txn);
  // Also where the parent won every conflict, so that those are settled.
  move_merge_base(txn, delta.fork());
  return version;
}

}  // namespace strata::forks
