// What a fork has changed since its base: its own view at its fork or last merge. Only the fork's own rows
// are walked, so this costs what the fork wrote and not what the run holds. One thread at a time.
#pragma once

#include "core/txn/transaction.hpp"

namespace strata {

class Delta {
 public:
  // `before` and `after` are null where the key is missing. Returns whether to go on.
  using Visitor =
      absl::FunctionRef<bool(std::string_view key, const RecordRef& before, const RecordRef& after)>;

  // Throws `not_a_fork`.
  Delta(Transaction& txn, std::string_view run);

  const Run& fork() const { return now_.run(); }
  // The fork as it is.
  Transaction& now() { return now_; }

  // In key order. Both sides are judged at the present time, so a key that merely expired has not changed.
  void visit(Table table, const storage::KeyRange& range, Visitor visitor);
  // The collections in which the fork has written vectors, in order.
  std::vector<std::string> collections() const;

 private:
  Transaction now_;
  Transaction base_;
};

// Whether both have the same plain view, a cell's Counter aside. Either may be null.
bool same_value(const RecordRef& a, const RecordRef& b);
// And the same written type too.
bool same_value_and_expiry(const RecordRef& a, const RecordRef& b);

}  // namespace strata
