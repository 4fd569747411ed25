// Merged traces get new Sequences. This tells where a fork's trace stands in its parent, also one that an
// earlier merge took there. One thread at a time.
#pragma once

#include "core/stream_query.hpp"
#include "core/txn/transaction.hpp"

namespace strata {

class TraceMap {
 public:
  // The traces that one merge appends.
  struct Range {
    Sequence first = 0;
    Sequence last = 0;
    Sequence first_in_parent = 0;
  };

  TraceMap(Transaction& fork, Range merging);

  // 0 for 0, and for a trace that was trimmed before it could be merged.
  Sequence in_parent(Sequence sequence);
  // Keeps the range for later merges.
  void save(Transaction& merge) const;

 private:
  Transaction& fork_;
  Range merging_;
  // Up to here the fork has its parent's traces, under the same numbers.
  Sequence inherited_;
};

}  // namespace strata
