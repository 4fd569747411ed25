// Decides whether a read of the past saw the truth. One thread at a time.
//
// Say a key had versions 2, 5, 7 and 9, a fork starts at 6, and a trim drops all that is older than 9:
//
//     9 kept      7 becomes a gap      5 kept for the fork      2 erased      low watermark: 9
//
// A read at 8 finds the gap, and one at 6 finds 5, which is right. One at 3 finds nothing, and below the
// low watermark that is no proof that the key was missing. Nor can a scan be trusted there, which would miss
// the keys that were erased altogether.
#pragma once

#include <set>
#include <vector>

#include "core/extension/table_spec.hpp"
#include "core/txn/run.hpp"

namespace strata {

class PastRead {
 public:
  explicit PastRead(Moment requested) : requested_(requested) {}

  void note_key(const TableSpec& spec, std::string_view key, const RecordRef& found);
  void note_scan(const TableSpec& spec);
  // For a stream, which knows by itself what it has lost.
  void note_gone_until(TxnId version) { gone_until_ = std::max(gone_until_, version); }
  // Does not fail the read. But if it fails, it is not sure to work before this commit.
  void note_unsure_until(TxnId version) { unsure_until_ = std::max(unsure_until_, version); }

  // Comes after all reading. Throws `trimmed`.
  void verify(Transaction& txn) const;

 private:
  friend void require_whole_state(Transaction& txn, const Run& run, TxnId version);

  struct Key {
    Table table;
    std::string key;
    // 0 if there was no record.
    TxnId found;
    bool is_gap;
  };

  Moment requested_;
  std::vector<Key> keys_;
  std::set<Table> scanned_;
  TxnId gone_until_ = 0;
  TxnId unsure_until_ = 0;
};

// Whether the transaction's snapshot is one that trimming never touches, such as a fork's start.
bool is_kept_whole(Transaction& txn);
// Throws `future_version` or `trimmed` unless all of the run can be read as of this commit.
void require_whole_state(Transaction& txn, const Run& run, TxnId version);

}  // namespace strata
