// What the process has answered. Each thread counts for itself, with no lock and no shared write, and a
// reader adds the threads up. Any thread may call.
#pragma once

#include <array>
#include <chrono>
#include <vector>

#include "core/model/error.hpp"

namespace strata::server {

struct Entry;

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
  // In the order of all_ops(), and then one for requests that named no op.
  std::vector<OfOp> ops;
  std::uint64_t overloads = 0;
  std::uint64_t timeouts = 0;

  std::uint64_t requests() const;
};

// `entry` is null where the op is unknown.
void count_request(const Entry* entry, std::chrono::nanoseconds took);
void count_error(const Entry* entry, const Error& error);
void count_timeout();

Totals totals();

}  // namespace counters
}  // namespace strata::server
