// What a fork has changed since its base: its own view at its fork or last merge. Only the fork's own rows
// are walked, so this costs what the fork wrote and not what the run holds. One thread at a time.
#pragma once

#include "core/txn/transaction.hpp"

namespace strata {

class Delta {
 public:
  // Throws `not_a_fork`.
  Delta(Transaction& txn, std::string_view run);

  const Run& fork() const { return now_.run(); }
  // The fork as it is.
  Transaction& now() { return now_; }

  // In key order. Both sides are judged at the present time, so a key that merely expired has not changed.
  void visit(Table table, const storage::KeyRange& range, KeyChangeVisitor visitor);
  // The collections in which the fork has written to such a table, in order.
  std::vector<std::string> collections(Table table) const;

 private:
  Transaction now_;
  Transaction base_;
};

}  // namespace strata
