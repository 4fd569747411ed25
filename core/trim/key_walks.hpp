// The two ways in which a step finds keys to trim. Each call does a bounded amount. Free of state.
#pragma once

#include "core/trim/trim_step.hpp"

namespace strata {

using KeyVisitor = absl::FunctionRef<void(Table, std::string_view key)>;

// A walk through every key of some tables.
struct Sweep {
  std::size_t table = 0;
  std::string from;

  // Returns whether it has reached the end.
  bool advance(TrimStep& step, std::span<const Table> tables, KeyVisitor visit);
};

// Visits keys that were written after one commit, up to another. Returns the commit that it got through.
TxnId follow_journals(TrimStep& step, std::span<const Table> tables, TxnId after, TxnId upto,
                      KeyVisitor visit);

}  // namespace strata
