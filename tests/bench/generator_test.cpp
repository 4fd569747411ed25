#include <gtest/gtest.h>

#include "client/bench/envelopes.hpp"
#include "client/bench/histogram.hpp"
#include "client/bench/tally.hpp"

namespace strata::bench {
namespace {

using Verdict = Pattern::Verdict;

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

TEST(Pattern, WaitsForAWholeReplyAndNoticesAnyChangedByte) {
  const Values values(40);
  const Question question{.id = 12, .luck = 34, .subject = 56};
  for (const protocol::Encoding* encoding : {&protocol::msgpack(), &protocol::json()}) {
    const Pattern pattern = gets(Envelopes(*encoding, "", ""), {.value_bytes = 40}).exchange.reply;
    std::string reply;
    pattern.append(question, values, reply);
    EXPECT_EQ(pattern.match(question, values, reply + "more").bytes, reply.size());
    EXPECT_EQ(pattern.match(question, values, reply).verdict, Verdict::Right);
    EXPECT_EQ(pattern.match({.id = 12, .subject = 57}, values, reply).verdict, Verdict::Wrong);
    for (std::size_t at = 0; at < reply.size(); ++at) {
      EXPECT_EQ(pattern.match(question, values, reply.substr(0, at)).verdict, Verdict::Unfinished) << at;
      std::string changed = reply;
      changed[at] ^= 1;
      EXPECT_EQ(pattern.match(question, values, changed).verdict, Verdict::Wrong) << at;
    }
  }
}

TEST(Pattern, ReadsADecimalOnlyOnceItHasEnded) {
  const Values values(kLeastValueBytes);
  const Pattern pattern(":" + std::to_string(number_mark(Field::Count)) + "\r\n");
  EXPECT_EQ(pattern.match({}, values, ":-120\r\n").count, -120);
  for (const char* start : {":", ":-", ":12", ":12\r"}) {
    EXPECT_EQ(pattern.match({}, values, start).verdict, Verdict::Unfinished) << start;
  }
  for (const char* wrong : {":\r\n", ":1.5\r\n", ":99999999999999999999\r\n", "-ERR"}) {
    EXPECT_EQ(pattern.match({}, values, wrong).verdict, Verdict::Wrong) << wrong;
  }
}

}  // namespace
}  // namespace strata::bench
