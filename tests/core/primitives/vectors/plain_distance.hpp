// Distances as their definitions give them, to hold the fast ones to.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "core/metric.hpp"

namespace strata::test {

using Vector = std::vector<float>;

inline double plain_distance(const Vector& a, const Vector& b, Metric metric) {
  double ab = 0;
  double aa = 0;
  double bb = 0;
  double apart = 0;
  const float* other = b.data();
  for (const double x : a) {
    const double y = *other++;
    ab += x * y, aa += x * x, bb += y * y, apart += (x - y) * (x - y);
  }
  if (metric == Metric::Cosine) return std::clamp(1 - ab / std::sqrt(aa * bb), 0.0, 2.0);
  return metric == Metric::L2 ? std::sqrt(apart) : -ab;
}

}  // namespace strata::test
