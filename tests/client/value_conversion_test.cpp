#include "core/model/value.hpp"

#include <gtest/gtest.h>

#include "tests/support/thrown.hpp"

namespace strata {
namespace {

constexpr std::uint64_t kFirstTooLarge = std::uint64_t{1} << 63U;

TEST(ValueConversion, AnUnsignedNumberIsKeptExactlyOrRefused) {
  EXPECT_EQ(Value(kFirstTooLarge - 1).as<std::int64_t>(), 9'223'372'036'854'775'807);
  EXPECT_EQ(Value(std::uint32_t{0xFFFFFFFF}).as<std::int64_t>(), 4'294'967'295);
  for (const std::uint64_t number : {kFirstTooLarge, ~std::uint64_t{0}}) {
    EXPECT_TRUE(testing::thrown_by([&] { return Object{{"value", number}}; }).is(reason::overflow));
  }
}

TEST(ValueConversion, AnUnscopedEnumIsAnInt) {
  enum Colour { Red = -1, Green = 2 };
  enum Flag : bool { On = true };
  enum Wide : std::uint64_t { Odd = (std::uint64_t{1} << 53U) + 1, TooLarge = kFirstTooLarge };
  EXPECT_EQ(Value(Array{Red, Green, On}), Value(Array{-1, 2, 1}));
  EXPECT_EQ(Value(Odd).as<std::int64_t>(), 9'007'199'254'740'993);
  EXPECT_TRUE(testing::thrown_by([] { return Value(TooLarge); }).is(reason::overflow));
  static_assert(!std::is_constructible_v<Value, ValueType>, "a scoped enum needs a cast");
}

}  // namespace
}  // namespace strata
