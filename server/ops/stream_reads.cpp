#include "server/ops/stream_reads.hpp"

#include "core/range_check.hpp"
#include "core/runs.hpp"
#include "server/api/common_params.hpp"
#include "server/api/results.hpp"
#include "server/service/service.hpp"

namespace strata::server {
namespace {

const Optional<ParamType::Version> kStart{"start", "The lowest Sequence to return."};
const Optional<ParamType::Version> kEnd{"end", "The highest Sequence to return."};
const Optional<ParamType::String> kOnlyType{"type", "Only entries of this type."};
const Optional<ParamType::Int> kRangeLimit{"limit", "The most entries. By default all."};
const Optional<ParamType::Bool> kReverse{"reverse", "Newest first."};

}  // namespace

ParamList range_params() { return {kStart, kEnd, kOnlyType, kRangeLimit, kReverse, kWaitMs}; }

RangeQuery range_query(const Call& call) {
  const Params& params = call.params;
  return {params.version(kStart, VersionType::Sequence),
          params.version(kEnd, VersionType::Sequence),
          params[kOnlyType],
          params[kRangeLimit],
          params[kReverse],
          call.wait ? call.wait->searched_through : 0};
}

void write_range(const Call& call, const std::vector<Versioned>& entries, Interest interest,
                 absl::FunctionRef<Sequence()> last) {
  const std::chrono::milliseconds timeout = timeout_of(call);
  if (entries.empty() && call.wait && timeout.count() > 0) {
    call.offer_wait({.interest = std::move(interest), .timeout = timeout, .searched_through = last()});
  }
  write_array(call.out, entries, write_versioned);
}

std::chrono::milliseconds timeout_of(const Call& call) {
  const std::int64_t wait = call.params[kWaitMs].value_or(0);
  check_range(wait, "wait_ms", 0, static_cast<std::int64_t>(call.service.settings.max_wait_ms));
  return std::chrono::milliseconds(wait);
}

}  // namespace strata::server
