#include <gtest/gtest.h>

#include "client/bench/envelopes.hpp"

namespace strata::bench {
namespace {

using Verdict = Pattern::Verdict;

TEST(Pattern, WaitsForAWholeReplyAndNoticesAnyChangedByte) {
  const Values values(40);
  const Draw draw{.id = 12, .random = 34, .key = 56};
  for (const protocol::Encoding* encoding : {&protocol::msgpack(), &protocol::json()}) {
    const Pattern pattern = gets(Envelopes(*encoding, "", ""), {.value_bytes = 40}).exchange.reply;
    std::string reply;
    pattern.append(draw, values, reply);
    EXPECT_EQ(pattern.match(draw, values, reply + "more").bytes, reply.size());
    EXPECT_EQ(pattern.match(draw, values, reply).verdict, Verdict::Right);
    EXPECT_EQ(pattern.match({.id = 12, .key = 57}, values, reply).verdict, Verdict::Wrong);
    for (std::size_t at = 0; at < reply.size(); ++at) {
      EXPECT_EQ(pattern.match(draw, values, reply.substr(0, at)).verdict, Verdict::Unfinished) << at;
      std::string changed = reply;
      changed[at] ^= 1;
      EXPECT_EQ(pattern.match(draw, values, changed).verdict, Verdict::Wrong) << at;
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
