#include "client/bench/tally.hpp"

#include <gtest/gtest.h>

namespace strata::bench {
namespace {

TEST(Tally, TakesAnyOrderButNoGapOrRepeat) {
  const auto is_unbroken = [](std::initializer_list<std::int64_t> counts) {
    Tally tally;
    for (const std::int64_t count : counts) tally.add(count);
    return tally.is_unbroken();
  };
  EXPECT_TRUE(is_unbroken({}));
  EXPECT_TRUE(is_unbroken({8, 6, 9, 7}));
  EXPECT_FALSE(is_unbroken({6, 7, 9}));
  EXPECT_FALSE(is_unbroken({6, 7, 7, 8}));
  EXPECT_FALSE(is_unbroken({6, 7, 7, 9}));
}

}  // namespace
}  // namespace strata::bench
