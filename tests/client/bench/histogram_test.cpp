#include "client/bench/histogram.hpp"

#include <gtest/gtest.h>

namespace strata::bench {
namespace {

TEST(Histogram, RoundsUpByUnderOnePercentAtEveryScale) {
  EXPECT_EQ(Histogram().milliseconds_at(0.99), 0);
  for (const std::int64_t step : {1, 37, 1'000, 999'983, 2'000'000'000}) {
    Histogram histogram;
    for (std::int64_t i = 1000; i > 0; --i) histogram.add(std::chrono::nanoseconds(i * step));
    for (const std::int64_t rank : {125, 500, 875}) {
      const double exact = static_cast<double>(rank * step) / 1e6;
      const double told = histogram.milliseconds_at(static_cast<double>(rank) / 1000);
      EXPECT_GE(told, exact);
      EXPECT_LT(told, exact * 1.01);
    }
    EXPECT_EQ(histogram.milliseconds_at(1), static_cast<double>(1000 * step) / 1e6);
  }
}

}  // namespace
}  // namespace strata::bench
