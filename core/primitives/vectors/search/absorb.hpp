// From the store to an index. Free of state.
#pragma once

#include "core/primitives/vectors/search/vector_index.hpp"
#include "storage/store.hpp"

namespace strata::search {

using ChangeVisitor = absl::FunctionRef<void(std::string_view key, TxnId version)>;

// Visits the writes to a collection's keys in its branch, after one commit and up to another. Returns false
// if the journal no longer has them all.
bool visit_changes(const storage::Store& store, const IndexId& id, TxnId after, TxnId upto,
                   ChangeVisitor visit);
// The branch's own record of a key as of a commit; null if it has been trimmed.
RecordRef row_of(const storage::Store& store, const IndexId& id, std::string_view key, TxnId version);

// Takes in every commit up to `upto`. None up to `quiet_through` touched the collection.
void absorb(const storage::Store& store, VectorIndex& index, TxnId quiet_through, TxnId upto);
// Has the index forget what trimming has erased up to its absorbed(). Returns whether there was any.
bool forget_trimmed(const storage::Store& store, VectorIndex& index);
// A new index, which covers each of `pins`, and all from `version` on.
std::shared_ptr<VectorIndex> build_index(const storage::Store& store, const IndexId& id,
                                         std::span<const TxnId> pins, TxnId version);

}  // namespace strata::search
