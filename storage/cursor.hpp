// Walks a range of keys in order, giving each one's newest record up to a version, deletions included.
// One thread at a time. The store must outlive it.
#pragma once

#include <optional>
#include <vector>

#include "storage/store.hpp"

namespace strata::storage {

class Cursor {
 public:
  Cursor(const Store& store, Space space, KeyRange range, TxnId upto);

  // Null at the end.
  RecordRef next();

 private:
  void begin_page();

  const Store& store_;
  Space space_;
  TxnId upto_;
  // The range is covered in steps, each as long as one page of the memtable reaches.
  std::optional<KeyRange> remaining_;
  std::vector<RecordRef> recent_;
  std::size_t next_recent_ = 0;
  std::optional<VersionStore::Cursor> flushed_;
  RecordRef next_flushed_;
};

// The same through a fork's lineage: of each key, the record of the nearest branch that has one.
class LineageCursor {
 public:
  LineageCursor(const Store& store, Space space, const KeyRange& range, TxnId upto, Lineage lineage);

  RecordRef next();

 private:
  Cursor own_;
  std::unique_ptr<LineageCursor> older_;
  RecordRef next_own_;
  RecordRef next_older_;
};

}  // namespace strata::storage
