// Named streams of events, only ever appended to. Versions are Sequences.
//
// The functions keep no state. Each is called on the thread that is running its transaction.
// Results own their data; arguments need only last for the call.
#pragma once

#include "core/datum.hpp"
#include "core/session.hpp"
#include "core/stream_query.hpp"

namespace strata::events {

struct StreamInfo {
  std::string stream;
  Sequence first = 0;
  Sequence last = 0;
};

// `if_version` is the stream's last Sequence, and 0 for an empty one.
Version append(Transaction& txn, std::string_view stream, std::string_view type, const Value& payload,
               const WriteOptions& options = {});
// Removes the events below `before`, and returns how many. Numbering goes on.
std::uint64_t trim(Transaction& txn, std::string_view stream, Sequence before);
// What to watch for new events, perhaps of one type.
Interest interest(Transaction& txn, std::string_view stream, std::optional<std::string_view> type = {});

std::vector<Versioned> range(Transaction& txn, std::string_view stream, const RangeQuery& query);
std::uint64_t length(Transaction& txn, std::string_view stream);
// 0 if nothing was ever appended.
Sequence last(Transaction& txn, std::string_view stream);
Page<StreamInfo> streams(Transaction& txn, const PageQuery& query);

}  // namespace strata::events
