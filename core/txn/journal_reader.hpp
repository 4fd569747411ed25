// The keys that were written in one table, in the order of commits, through some branches one after another.
// One thread at a time.
#pragma once

#include <optional>
#include <vector>

#include "core/model/version.hpp"
#include "core/record/tables.hpp"
#include "storage/store.hpp"

namespace strata {

class JournalReader {
 public:
  // `levels` are nearest first.
  JournalReader(const storage::Store& store, Table table, std::vector<storage::Ancestor> levels, TxnId after,
                TxnId upto)
      : store_(store), table_(table), levels_(std::move(levels)), read_through_(after), upto_(upto) {}

  // The next change; null at the end.
  const storage::Change* front();
  // Where that change was made.
  storage::Space space() const { return space_of(levels_.back().branch, table_); }
  void pop() { ++next_; }
  // From now on it reads only these commits, of those after `after`, and the last of all.
  void keep_to(std::vector<TxnId> commits, TxnId after);

 private:
  TxnId last_commit() const;

  const storage::Store& store_;
  Table table_;
  std::vector<storage::Ancestor> levels_;
  TxnId read_through_;
  TxnId upto_;
  std::vector<storage::Change> page_;
  std::size_t next_ = 0;
  // Set by keep_to(). The next is at the back.
  std::optional<std::vector<TxnId>> wanted_;
};

}  // namespace strata
