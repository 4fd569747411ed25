// Runs: separate sets of all six primitives. Each is named by its id or its name. The functions that change
// the catalogue are for Session::write, in any run.
//
// The functions keep no state. Each is called on the thread that is running its transaction.
// Results own their data; arguments need only last for the call.
#pragma once

#include <span>

#include "core/datum.hpp"
#include "core/session.hpp"

namespace strata::runs {

struct Info {
  std::string run_id;
  Datum metadata;
  Timestamp created_at = 0;
  bool closed = false;
};

struct Origin {
  std::string parent;
  TxnId forked_at = 0;
};

struct Description {
  Info info;
  std::optional<std::string> name;
  // The last commit that wrote to its data, or else the one that created it.
  TxnId version = 0;
  // Set for a fork.
  std::optional<Origin> origin;
};

Info create(Transaction& txn, std::optional<std::string_view> name, const Object& metadata = {},
            std::string_view written_type = {});
// A new run that starts as `parent` was just after `at`, by default now. Nothing is copied.
Info fork(Transaction& txn, std::string_view parent, std::optional<TxnId> at,
          std::optional<std::string_view> name, const Object& metadata = {},
          std::string_view written_type = {});
// Its space is freed in the background.
void erase(Transaction& txn, std::string_view run);
// From then on the run can only be read.
void close(Transaction& txn, std::string_view run);

std::optional<Info> get(Transaction& txn, std::string_view run);
Description describe(Transaction& txn, std::string_view run);
// In the order of creation. `after` is a run's id or name. With `roots`, only what find_within() finds.
Page<Description> list(Transaction& txn, std::optional<std::string_view> after,
                       std::optional<std::int64_t> limit, std::span<const std::string> roots = {});
// The run's id, if it is one of `roots` or descends from one by forks.
std::optional<std::string> find_within(Transaction& txn, std::string_view run,
                                       std::span<const std::string> roots);

// The id of the run that the transaction is in.
std::string_view current_id(const Transaction& txn);
// For a follower that has entered `run`. Throws NotFound if that is a name, and the cursor is from the time
// of a deleted run that had it.
void check_cursor(Transaction& txn, std::string_view run, TxnId cursor);
// Whether `run` is the one that the transaction is in.
bool is_current(Transaction& txn, std::string_view run);
// Whether the transaction's run is one.
bool is_fork(const Transaction& txn);

}  // namespace strata::runs
