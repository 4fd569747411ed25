// Order, held replies, and the bounds on one turn.
#include "tests/server/fixture.hpp"

namespace strata::server::test {
namespace {

using RequestPipelineTest = ServerTest;

TEST_F(RequestPipelineTest, RequestsTakeEffectInOrderAndAFailureStopsNone) {
  const std::string incr = line("kv.incr", {{"key", "n"}});
  EXPECT_EQ(client.send(incr + line("kv.nothing") + "{\n" + incr + line("kv.get", {{"key", "n"}})),
            Need::Input);
  EXPECT_THAT(client.outcomes(), ElementsAre(1, "unknown_op", "malformed", 2, 2));
}

TEST_F(RequestPipelineTest, AReplyIsHeldUntilItsCommitIsDurableAndSoAreThoseBehindIt) {
  const std::string get = line("kv.get", {{"key", "n"}});
  client.send(get);
  const std::string before(client.stream.sendable());
  EXPECT_THAT(before, HasSubstr("null"));
  client.send(line("kv.incr", {{"key", "n"}}) + get);
  EXPECT_EQ(client.stream.replies().awaited(), client.stream.caller().session.last_commit());
  const std::string sendable(client.stream.sendable());
  // The log may have taken the commit unasked.
  if (service.database.durable() < client.stream.caller().session.last_commit()) {
    EXPECT_EQ(sendable, before);
  }
  EXPECT_THAT(client.outcomes(), ElementsAre(Value(), 1, 1));
}

TEST_F(RequestPipelineTest, ALongPipelineGivesOthersTheirTurn) {
  EXPECT_EQ(client.send(repeated(line("kv.get", {{"key", "k"}}), kRequestsInATurn + 3)), Need::Turn);
  EXPECT_EQ(client.outcomes().size(), kRequestsInATurn);
  EXPECT_EQ(client.stream.advance(Thread::Network), Need::Input);
  EXPECT_EQ(client.outcomes().size(), 3);
}

TEST_F(RequestPipelineTest, AClientThatDoesNotReadIsNotAnsweredFurther) {
  client.call("kv.set", {{"key", "k"}, {"value", std::string(600'000, 'x')}});
  EXPECT_EQ(client.send(repeated(line("kv.get", {{"key", "k"}}), 3), Thread::Worker), Need::Room);
  EXPECT_EQ(client.stream.advance(Thread::Worker), Need::Room);
  EXPECT_EQ(client.outcomes().size(), 2);
  EXPECT_EQ(client.stream.advance(Thread::Worker), Need::Input);
  EXPECT_EQ(client.outcomes().size(), 1);
}

TEST_F(RequestPipelineTest, AClosedPipelineRunsNothingMore) {
  client.stream.finish();
  EXPECT_EQ(client.send(line("kv.incr", {{"key", "n"}})), Need::Nothing);
  EXPECT_EQ(other.call("kv.get", {{"key", "n"}}), Value());
}

}  // namespace
}  // namespace strata::server::test
