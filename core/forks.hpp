// What a fork has changed since it was made or last merged, and how that goes back into its parent. Both
// throw `not_a_fork`. runs::fork makes a fork.
//
// The functions keep no state. Each is called on the thread that is running its transaction.
// Results own their data; arguments need only last for the call.
#pragma once

#include "core/datum.hpp"
#include "core/primitive.hpp"
#include "core/session.hpp"
#include "core/stream_query.hpp"

namespace strata::forks {

// Nothing for a missing key; a stream's last Sequence; or a value.
using Side = std::variant<std::monostate, Sequence, Datum>;

struct Difference {
  Subject subject;
  Side before;
  Side after;
};

// By primitive, then key, then collection. A collection itself has the empty key. `after` is the `next` of
// the page before.
Page<Difference> diff(Transaction& txn, std::string_view run, std::optional<std::string_view> after,
                      std::optional<std::int64_t> limit);

// Who wins where both sides changed a key, to different values.
enum class OnConflict : std::uint8_t { Fail, Parent, Fork };

// For Session::write, in any run. Returns nothing if the parent was not written to.
std::optional<TxnId> merge(Transaction& txn, std::string_view run, OnConflict on_conflict = OnConflict::Fail);

}  // namespace strata::forks
