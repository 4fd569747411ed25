// Highway compiles this file once for each instruction set, and picks one when it is first called.
#include "core/primitives/vectors/search/kernels.hpp"

#include <algorithm>

// Without the targets that are slower than these, or newer than what the loops can use.
#define HWY_DISABLED_TARGETS (HWY_SSSE3 | HWY_SSE4 | HWY_SVE | HWY_SVE2 | HWY_SVE_256 | HWY_SVE2_128)
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/primitives/vectors/search/kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace strata::search::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

std::int64_t byte_dot(const std::uint8_t* a, const std::uint8_t* b, std::size_t size) {
  std::int64_t total = 0;
  std::size_t at = 0;
#if HWY_TARGET != HWY_SCALAR
  const hn::ScalableTag<std::int32_t> sums;
  const hn::Repartition<std::int16_t, decltype(sums)> words;
  const hn::Rebind<std::uint8_t, decltype(words)> bytes;
  const std::size_t lanes = hn::Lanes(words);
  // So many products of bytes fit in 32 bits.
  constexpr std::size_t kBlock = 32'768;
  while (at + lanes <= size) {
    auto even = hn::Zero(sums);
    auto odd = hn::Zero(sums);
    for (const std::size_t end = std::min(size, at + kBlock); at + lanes <= end; at += lanes) {
      even = hn::ReorderWidenMulAccumulate(sums, hn::PromoteTo(words, hn::LoadU(bytes, a + at)),
                                           hn::PromoteTo(words, hn::LoadU(bytes, b + at)), even, odd);
    }
    total += hn::GetLane(hn::SumOfLanes(sums, hn::Add(even, odd)));
  }
#endif
  for (; at < size; ++at) total += std::int64_t{a[at]} * b[at];
  return total;
}

template <bool OfDifference>
double sum_of_products(const float* a, const float* b, std::size_t size) {
  const hn::ScalableTag<double> doubles;
  const hn::Rebind<float, decltype(doubles)> floats;
  const std::size_t lanes = hn::Lanes(doubles);
  auto sum = hn::Zero(doubles);
  std::size_t at = 0;
  for (; at + lanes <= size; at += lanes) {
    auto x = hn::PromoteTo(doubles, hn::LoadU(floats, a + at));
    auto y = hn::PromoteTo(doubles, hn::LoadU(floats, b + at));
    if constexpr (OfDifference) x = y = hn::Sub(x, y);
    sum = hn::MulAdd(x, y, sum);
  }
  double total = hn::GetLane(hn::SumOfLanes(doubles, sum));
  for (; at < size; ++at) {
    const double x = a[at];
    const double y = b[at];
    total += OfDifference ? (x - y) * (x - y) : x * y;
  }
  return total;
}

double float_dot(const float* a, const float* b, std::size_t size) {
  return sum_of_products<false>(a, b, size);
}
double float_squares(const float* a, const float* b, std::size_t size) {
  return sum_of_products<true>(a, b, size);
}

}  // namespace strata::search::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace strata::search {

HWY_EXPORT(byte_dot);
HWY_EXPORT(float_dot);
HWY_EXPORT(float_squares);

std::int64_t dot_of_bytes(std::span<const std::uint8_t> a, std::span<const std::uint8_t> b) {
  return HWY_DYNAMIC_DISPATCH(byte_dot)(a.data(), b.data(), a.size());
}

double dot(std::span<const float> a, std::span<const float> b) {
  return HWY_DYNAMIC_DISPATCH(float_dot)(a.data(), b.data(), a.size());
}

double squared_distance(std::span<const float> a, std::span<const float> b) {
  return HWY_DYNAMIC_DISPATCH(float_squares)(a.data(), b.data(), a.size());
}

}  // namespace strata::search
#endif
