// What the process has answered. Each thread counts for itself, with no lock and no shared write, and a
// reader adds the threads up. Any thread may call.
#pragma once

#include <array>
#include <chrono>
#include <vector>

#include "core/model/error.hpp"
#include "server/api/op_table.hpp"

namespace strata::server {

namespace counters {

// The upper bounds of the latency buckets. One more takes the rest.
inline constexpr std::array<std::int64_t, 12> kBucketMicros{
    5, 25, 100, 250, 1000, 2500, 10'000, 25'000, 100'000, 500'000, 2'500'000, 10'000'000};
inline constexpr std::size_t kErrorCodes = static_cast<std::size_t>(ErrorCode::InternalError) + 1;

struct OfOp {
  std::array<std::uint64_t, kBucketMicros.size() + 1> buckets{};
  std::uint64_t nanoseconds = 0;
  std::array<std::uint64_t, kErrorCodes> errors{};

  std::uint64_t requests() const;
};

struct Totals {
  // By Op::index.
  std::vector<OfOp> ops = std::vector<OfOp>(OpTable::kMaxListed);
  // For requests that named no listed op.
  OfOp unknown_op;
  std::uint64_t overloads = 0;
  std::uint64_t timeouts = 0;

  std::uint64_t requests() const;
};

// The op is null where it is unknown.
void count_request(const Op* which, std::chrono::nanoseconds took);
void count_error(const Op* op, const Error& error);
void count_timeout();

Totals totals();

}  // namespace counters
}  // namespace strata::server
