// A run's commits in order, whole, with no gap and no repeat. A fork's begin with those that it inherited.
//
// The functions keep no state. Each is called on the thread that is running its transaction.
// Results own their data; arguments need only last for the call.
#pragma once

#include "core/datum.hpp"
#include "core/primitive.hpp"
#include "core/session.hpp"

namespace strata::changes {

struct Query {
  // By default now.
  std::optional<TxnId> after;
  std::optional<Primitive> primitive;
  // Of keys, and of streams' names.
  std::string prefix;
  // Commits; by default 1,000.
  std::optional<std::int64_t> limit;
  // No further commit is begun once the values come to this.
  std::size_t enough_bytes = 16U << 20U;
  // For vectors, the prefix is then of the collection's name, in place of the key.
  bool prefix_names_collections = false;
};

struct Change {
  Subject subject;
  // A deletion has no value.
  Versioned entry;
};

struct Commit {
  TxnId version = 0;
  Timestamp timestamp = 0;
  std::vector<Change> changes;
};

struct Batch {
  std::vector<Commit> commits;
  // The next `after`.
  TxnId cursor = 0;
};

// For Session::read. Throws `future_version`; or `trimmed`, if a change that it should report is gone.
Batch read(Transaction& txn, const Query& query);
// What to watch for more.
Interest interest(Transaction& txn, const Query& query);

}  // namespace strata::changes
