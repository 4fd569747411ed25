// What the reads of events, traces and changes share: a range of entries, and waiting for the next. Free of
// state.
#pragma once

#include <absl/functional/function_ref.h>

#include "core/datum.hpp"
#include "core/stream_query.hpp"
#include "server/api/call.hpp"

namespace strata::server {

ParamList range_params();
RangeQuery range_query(const Call& call);
// Offers to wait if there are no entries. `last` tells the stream's last Sequence.
void write_range(const Call& call, const std::vector<Versioned>& entries, Interest interest,
                 absl::FunctionRef<Sequence()> last);

// Its wait_ms; 0 without one.
std::chrono::milliseconds timeout_of(const Call& call);

}  // namespace strata::server
