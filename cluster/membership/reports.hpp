// What each replica last said of itself. Unlike its lease, this outlives it, so one that is down still counts
// as one of its shard's. Free of state.
#pragma once

#include "cluster/context/context.hpp"
#include "storage/wal/log.hpp"

namespace strata::cluster {

struct Report {
  std::string shard;
  std::string address;
  // Until it has opened its database, and the rest are 0.
  bool is_joining = true;
  // It has the entries before this one on its disk.
  storage::Position saved = 0;
  std::uint64_t version = 0;
  std::uint64_t compactions = 0;

  bool operator==(const Report&) const = default;
};

void put_report(Context& context, const Report& report);
void erase_report(Context& context, const Report& report);
// Of one shard, or of all.
std::vector<Report> read_reports(Context& context, const std::optional<std::string>& shard = {});

// How far the log may be trimmed.
struct TrimBounds {
  // A majority has all before this.
  storage::Position safe = 0;
  // And no replica that could still go on from the log needs anything before this.
  storage::Position unneeded = 0;
};

// `reports` are one shard's, whose log begins at `start`.
TrimBounds trim_bounds(std::vector<Report> reports, storage::Position start,
                       const std::function<bool(const std::string& address)>& is_alive);

}  // namespace strata::cluster
