#include "core/primitives/vectors/search/absorb.hpp"

#include <set>

#include "core/txn/journal_reader.hpp"
#include "core/txn/low_watermark.hpp"
#include "storage/cursor.hpp"

namespace strata::search {
namespace {

using Keys = std::set<std::string, std::less<>>;

void put_row(VectorIndex& index, std::string_view key, const RecordRef& row, TxnId if_gone) {
  index.put(key, row ? row->version() : if_gone, row);
}

// Makes the index agree with the store as of a commit, by reading all of the collection.
void reconcile(const storage::Store& store, VectorIndex& index, TxnId version) {
  const std::string scope = scope_of_collection(index.id().collection);
  const bool was_empty = index.is_empty();
  index.skip_to(version);
  storage::Cursor rows(store, space_of(index.id().branch, kVectorsTable),
                       storage::KeyRange::with_prefix(scope), version);
  Keys present;
  while (const RecordRef row = rows.next()) {
    const std::string_view key = row->key().substr(scope.size());
    put_row(index, key, row, version);
    if (!was_empty) present.emplace(key);
  }
  if (!was_empty) index.end_unless(version, [&](std::string_view key) { return present.contains(key); });
  index.reach(version);
}

// The same from the journal, where that still reaches.
void jump(const storage::Store& store, VectorIndex& index, TxnId version) {
  Keys changed;
  const auto note = [&](std::string_view key, TxnId /*version*/) { changed.emplace(key); };
  if (index.absorbed() == 0 || !visit_changes(store, index.id(), index.absorbed(), version, note)) {
    return reconcile(store, index, version);
  }
  index.skip_to(version);
  for (const std::string& key : changed)
    put_row(index, key, row_of(store, index.id(), key, version), version);
  index.reach(version);
}

// As row_of(), but past the cache, which may still hold a deletion that has been erased.
RecordRef stored_row_of(const storage::Store& store, const IndexId& id, std::string_view key, TxnId version) {
  RecordRef found;
  store.versions(
      {space_of(id.branch, kVectorsTable), scope_of_collection(id.collection).append(key), version},
      [&](const RecordRef& row) {
        found = row;
        return false;
      });
  return found;
}

}  // namespace

bool visit_changes(const storage::Store& store, const IndexId& id, TxnId after, TxnId upto,
                   ChangeVisitor visit) {
  if (after >= upto) return true;
  const std::string scope = scope_of_collection(id.collection);
  JournalReader journal(store, kVectorsTable, {{id.branch, upto}}, after, upto);
  for (; const storage::Change* change = journal.front(); journal.pop()) {
    if (change->key.starts_with(scope))
      visit(std::string_view(change->key).substr(scope.size()), change->version);
  }
  return low_watermark_of(store, id.branch, kVectorsTable).journal_after <= after;
}

RecordRef row_of(const storage::Store& store, const IndexId& id, std::string_view key, TxnId version) {
  RecordRef row = store.peek(
      {space_of(id.branch, kVectorsTable), scope_of_collection(id.collection).append(key), version});
  return row && row->version() > id.branch ? row : RecordRef();
}

void absorb(const storage::Store& store, VectorIndex& index, TxnId quiet_through, TxnId upto) {
  index.reach(std::max(index.absorbed(), quiet_through));
  std::vector<storage::Change> changes;
  const auto note = [&](std::string_view key, TxnId version) {
    changes.push_back({version, std::string(key)});
  };
  if (!visit_changes(store, index.id(), index.absorbed(), upto, note)) return reconcile(store, index, upto);
  for (const auto& [version, key] : changes) {
    // Searches have less to lay over it as this goes on.
    if (version - 1 > index.absorbed()) index.reach(version - 1);
    const RecordRef row = row_of(store, index.id(), key, version);
    // One that was trimmed is needed by no read that is still allowed.
    index.put(key, version, row && row->version() == version ? row : RecordRef());
  }
  index.reach(upto);
}

bool forget_trimmed(const storage::Store& store, VectorIndex& index) {
  const TxnId whole_from = low_watermark_of(store, index.id().branch, kVectorsTable).whole_from;
  if (whole_from == 0) return false;
  const auto has_version = [&](std::string_view key, TxnId version) {
    if (version >= whole_from) return true;
    const RecordRef row = stored_row_of(store, index.id(), key, version);
    return holds_value(row) && row->version() == version;
  };
  return index.forget_unless(has_version, [&](std::string_view key) {
    return static_cast<bool>(stored_row_of(store, index.id(), key, storage::kNewest));
  });
}

std::shared_ptr<VectorIndex> build_index(const storage::Store& store, const IndexId& id,
                                         std::span<const TxnId> pins, TxnId version) {
  auto index = std::make_shared<VectorIndex>(id);
  for (const TxnId pin : pins) jump(store, *index, pin);
  jump(store, *index, version);
  return index;
}

}  // namespace strata::search
