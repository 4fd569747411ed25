// An op for tests: a write that waits.
#pragma once

#include "core/events.hpp"
#include "tests/server/fixture.hpp"

namespace strata::server::test {

inline const Nullable kPayload{"payload", ""};

// Removes the oldest job, and returns it with the request's own payload.
inline void take_job(const Call& call) {
  Value own = std::move(*call.params[kPayload]);
  const std::vector<Versioned> jobs = events::range(call.txn(), "jobs", {.limit = 1});
  if (jobs.empty()) {
    call.offer_wait({.interest = events::interest(call.txn(), "jobs"), .timeout = std::chrono::hours(1)});
    return call.out.null();
  }
  events::trim(call.txn(), "jobs", jobs[0].version.value + 1);
  call.out.value(Array{Value(jobs[0].version.value), std::move(own)});
}

// Here event.add is that write.
inline const Op& with_take_job(std::string_view name) {
  static const Op taking = [] {
    Op op = require_op("event.add");
    op.handler = take_job;
    return op;
  }();
  return name == taking.name ? taking : require_op(name);
}

}  // namespace strata::server::test
