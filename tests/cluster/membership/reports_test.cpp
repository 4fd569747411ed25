#include <gtest/gtest.h>

#include "cluster/membership/reports.hpp"

namespace strata::cluster {
namespace {

using Bounds = std::pair<storage::Position, storage::Position>;

// The log starts at 10.
Bounds bounds_of(const std::vector<storage::Position>& up, const std::vector<storage::Position>& down) {
  std::vector<Report> reports;
  reports.reserve(up.size() + down.size());
  for (const storage::Position saved : up) reports.push_back({.address = "up", .saved = saved});
  for (const storage::Position saved : down) reports.push_back({.address = "down", .saved = saved});
  const TrimBounds bounds =
      trim_bounds(reports, 10, [](const std::string& address) { return address == "up"; });
  return {bounds.safe, bounds.unneeded};
}

TEST(TrimBounds, OnlyWhatAMajorityHasIsSafe) {
  EXPECT_EQ(bounds_of({50}, {}).first, 50);
  EXPECT_EQ(bounds_of({50, 40}, {}).first, 40);
  EXPECT_EQ(bounds_of({30, 50, 40}, {}).first, 40);
  EXPECT_EQ(bounds_of({50}, {20, 30}).first, 30);
  EXPECT_EQ(bounds_of({50, 50}, {20, 30}).first, 30);
  EXPECT_EQ(bounds_of({50, 0, 0}, {}).first, 0);
}

TEST(TrimBounds, TheLogIsWantedByAllThatCanStillUseIt) {
  EXPECT_EQ(bounds_of({50, 40}, {20}), Bounds(40, 20));
  EXPECT_EQ(bounds_of({50, 40}, {9}), Bounds(40, 40));
  EXPECT_EQ(bounds_of({50, 40, 0}, {}), Bounds(40, 10));
}

}  // namespace
}  // namespace strata::cluster
