// Keeps state in memory in step with the commits: who is to be woken, what there is to trim, which indexes
// are behind. It is told of every commit, in order, on the leader and on followers alike.
//
// It is called under the commit lock, so it must be quick, must not throw, and must not use the database.
// Long work belongs on a thread of its own, for which the observer leaves a note.
#pragma once

#include <span>

#include "core/extension/table_set.hpp"
#include "storage/store.hpp"

namespace strata {

// A commit that has its place in the order. It is not durable yet, and reads see it once the lock is free.
struct OrderedCommit {
  TxnId version = 0;
  // By space, and then by key.
  std::span<const RecordRef> records;
  const TableSet& tables;
};

class CommitObserver {
 public:
  virtual ~CommitObserver() = default;

  // Comes once, before any commit, with what the database held when it was opened.
  virtual void on_open(const storage::Store& /*store*/) {}
  virtual void on_commit(const OrderedCommit& commit) = 0;
};

}  // namespace strata
