// Erases the data of deleted runs, many runs in a commit. One thread at a time.
#pragma once

#include "core/txn/txn_manager.hpp"

namespace strata {

class DeletedRuns {
 public:
  struct Erased {
    std::size_t runs = 0;
    std::uint64_t bytes = 0;
    // Whether more could be erased right away.
    bool has_more = false;
  };

  explicit DeletedRuns(TxnManager& manager) : manager_(manager) {}

  // Returns once the erasures have been carried out.
  Erased erase_some();

 private:
  // Returns whether there may be more.
  bool take_on_more();
  void commit_erasure(std::span<const RecordRef> runs);

  TxnManager& manager_;
  // Where to read on in Table::DeletedRuns.
  std::string next_;
  // Rows of that table that are not erased yet, in the order of deletion. So a fork comes before its parent.
  std::vector<RecordRef> waiting_;
  TxnId last_commit_ = 0;
};

}  // namespace strata
