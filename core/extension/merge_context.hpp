// What a table's merge function works with: the changes of one run since a base, and a transaction in the run
// that is to get them. It lasts for one merge, on one thread.
#pragma once

#include <absl/functional/function_ref.h>

#include <string>
#include <vector>

#include "core/record/tables.hpp"
#include "core/session.hpp"

namespace strata {

// `before` and `after` are null where the key is missing.
struct KeyChange {
  std::string_view key;
  const RecordRef& before;
  const RecordRef& after;
};

// Returns whether to go on.
using KeyChangeVisitor = absl::FunctionRef<bool(const KeyChange&)>;

class MergeContext {
 public:
  virtual ~MergeContext() = default;

  // The fork as it is.
  virtual Transaction& source() = 0;
  // The parent. What is written to it passes the write hooks, as any write does.
  virtual Transaction& target() = 0;

  // The source's changes in a range of any table, in key order.
  virtual void visit_changes(Table table, const storage::KeyRange& range, KeyChangeVisitor visit) = 0;
  // The collections in which the source has written to a table with KeyLayout::CollectionAndKey, in order.
  virtual std::vector<std::string> written_collections(Table table) = 0;

  // Whether the target is to get the change. Where it has changed the key too, `on_conflict` decides, and a
  // conflict may be noted.
  virtual bool should_apply(Table table, const KeyChange& change) = 0;
  // The merge goes on, to find the other conflicts, and then fails.
  virtual void note_conflict(const Subject& subject) = 0;
};

}  // namespace strata
