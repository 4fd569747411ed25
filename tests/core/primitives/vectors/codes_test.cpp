#include "core/primitives/vectors/search/codes.hpp"

#include <gtest/gtest.h>

#include <random>

#include "tests/core/primitives/vectors/plain_distance.hpp"

namespace strata::test {
namespace {

TEST(Codes, BoundTheTrueDistance) {
  std::mt19937_64 random(1);
  std::normal_distribution<float> normal;
  for (int round = 0; round < 6000; ++round) {
    const Collection shape{1 + random() % 100, static_cast<Metric>(round % 3)};
    const auto magnitude = [&] { return std::pow(10.0F, static_cast<float>(random() % 74) - 38); };
    const float scale = magnitude();
    const float offset = random() % 2 == 0 ? 0 : magnitude();
    Vector a(shape.dim);
    for (float& component : a) component = offset + scale * normal(random);
    Vector b = a;
    for (float& component : b)
      component += round % 5 == 0 ? 0 : (round % 2 == 0 ? scale : magnitude()) * normal(random);
    search::Codes codes(shape);
    codes.add(a);
    codes.add(b);
    const double distance = search::distance_between(a, b, shape.metric);
    const search::Bounds bounds = codes.bounds(codes[0], codes[1], codes.estimate(codes[0], codes[1]));
    ASSERT_LE(bounds.lower, distance) << round;
    ASSERT_GE(bounds.upper, distance) << round;
    ASSERT_NEAR(distance, plain_distance(a, b, shape.metric), 1e-6 * std::abs(distance) + 1e-12) << round;
  }
}

}  // namespace
}  // namespace strata::test
