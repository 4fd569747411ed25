// Reading requests ahead of their turn must never show.
#include "tests/server/fixture.hpp"

namespace strata::server::test {
namespace {

class ReadAheadTest : public ServerTest {
 protected:
  const std::string incr = line("kv.incr", {{"key", "n"}});
};

TEST_F(ReadAheadTest, LeavesEachFaultForItsTurn) {
  const std::string faults = "{\n" + incr + line("nope") + incr + "\n\n" + line("kv.incr", {{"key", 1}});
  EXPECT_EQ(client.send(incr + incr + incr + faults + incr), Need::Input);
  EXPECT_THAT(client.outcomes(), ElementsAre(1, 2, 3, "malformed", 4, "unknown_op", 5, "bad_param", 6));
}

TEST_F(ReadAheadTest, KeepsWhatArrivesInPieces) {
  const std::string all = repeated(incr, 6);
  EXPECT_EQ(client.send(all.substr(0, 3 * incr.size() + 5)), Need::Input);
  EXPECT_EQ(client.send(all.substr(3 * incr.size() + 5)), Need::Input);
  EXPECT_THAT(client.outcomes(), ElementsAre(1, 2, 3, 4, 5, 6));
}

TEST_F(ReadAheadTest, FollowsAChangeOfEncoding) {
  const Value typed = Object{{"tag", "CInt"}, {"value", 7}};
  const std::string set = line("kv.set", {{"key", "k"}, {"value", typed}});
  EXPECT_EQ(client.send(incr + incr + line("connection.hello", {{"encoding", "cvalue"}}) + set + set + set),
            Need::Input);
  EXPECT_THAT(client.outcomes(), ElementsAre(1, 2, Value(), Value(), Value(), Value()));
  EXPECT_EQ(other.call("kv.get", {{"key", "k"}}), Value(7));
}

TEST_F(ReadAheadTest, GoesOnAfterATurnHasEndedInItsMidst) {
  const std::string slow = line("kv.list", {{"prefix", "none"}});
  EXPECT_EQ(client.send(incr + incr + slow + incr + incr), Need::Worker);
  EXPECT_EQ(client.stream.advance(Thread::Worker), Need::Input);
  const Value page = Object{{"items", Array()}, {"next", Value()}};
  EXPECT_THAT(client.outcomes(), ElementsAre(1, 2, page, 3, 4));
}

}  // namespace
}  // namespace strata::server::test
