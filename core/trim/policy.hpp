// From a retention to the versions of one key that may go. Free of state.
#pragma once

#include "core/txn/txn_manager.hpp"

namespace strata {

// Throws `out_of_range`.
void check_retention(const Retention& retention);
// Checks it, and makes it the run's own.
void put_retention(Transaction& txn, const Retention& retention);

inline bool keeps_everything(const Retention& retention) {
  return !retention.keep_last && !retention.keep_for_ms;
}

// For one key: drop what no read at this commit or later needs.
struct Cut {
  TxnId at = 0;
  // Whether a deletion that such reads would find may go too, the key being just as missing without it.
  bool with_deletion = true;
};

class Policy {
 public:
  // No cut is later than `horizon`, which the flusher must have reached.
  Policy(TxnManager& manager, const Retention& retention, TxnId horizon);

  // The last commit that is old enough for keep_for_ms.
  TxnId aged() const { return aged_; }
  Cut cut_for(storage::Space space, std::string_view key) const;

 private:
  const storage::Store& store_;
  std::int64_t keep_last_;
  TxnId horizon_;
  TxnId aged_;
};

}  // namespace strata
