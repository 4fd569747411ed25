// Which commits wrote under a prefix, found from the keys and their versions. Where few keys match, that is
// far less to read than the journal. Free of state.
#pragma once

#include "core/txn/transaction.hpp"

namespace strata {

struct KeysUnder {
  const TableSpec& spec;
  std::string_view prefix;
  // For keys in collections: the prefix is of the collection's name, in place of the key.
  bool of_collections = false;
};

// Those after a commit and up to the transaction's snapshot, in any order, inherited ones too. Nothing if
// that takes reading more than about `max_records`, or if trimming may have removed one of their versions.
std::optional<std::vector<TxnId>> commits_by_key(const Transaction& txn, const KeysUnder& keys, TxnId after,
                                                 std::size_t max_records);

}  // namespace strata
