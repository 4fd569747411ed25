#include "server/limits/capacity.hpp"

#include <fmt/core.h>
#include <sys/resource.h>

#include <algorithm>

namespace strata::server {
namespace {

constexpr std::size_t kMaxWithoutSlot = 128;
// For the database's files, and for the unseated.
constexpr std::size_t kSpareFiles = 1536;

// Each term is what a request at that limit can need, and each is about 768 MiB by default.
std::size_t ceiling_for(const config::Settings& settings) {
  return std::max({settings.max_inflight_bytes, 3 * settings.max_response_bytes,
                   6 * settings.max_commit_bytes, 12 * settings.max_request_bytes,
                   24 * settings.max_value_bytes, 200 * settings.max_request_values});
}

std::size_t connections_for(const config::Settings& settings) {
  rlimit files{};
  if (getrlimit(RLIMIT_NOFILE, &files) != 0) return settings.max_connections;
  const std::size_t allowed = files.rlim_cur;
  return std::min(settings.max_connections, allowed - std::min(kSpareFiles, allowed * 3 / 4));
}

}  // namespace

Capacity::Capacity(const config::Settings& settings)
    : inflight_(settings.max_inflight_bytes),
      request_ceiling_(ceiling_for(settings)),
      max_connections_(connections_for(settings)) {}

GrowthRefused Capacity::short_of_memory() const {
  return {reason::overloaded,
          "other requests and replies hold the memory that this one needs; try again, or raise "
          "--max-inflight-bytes",
          {{"limit", inflight_.limit()}}};
}

std::size_t Capacity::max_sockets() const { return max_connections_ + kMaxWithoutSlot; }

Error Capacity::too_many_connections() const {
  return {reason::overloaded,
          fmt::format("the server has {} connections already; try again, or raise --max-connections",
                      max_connections_),
          {{"limit", max_connections_}}};
}

bool ConnectionSlot::take_free() {
  std::size_t has_slot = capacity_.slots_taken_;
  do {
    if (has_slot >= capacity_.max_connections_) return false;
  } while (!capacity_.slots_taken_.compare_exchange_weak(has_slot, has_slot + 1));
  return is_taken_ = true;
}

}  // namespace strata::server
