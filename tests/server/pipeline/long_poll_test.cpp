// Any op may wait, a write too.
#include "tests/server/pipeline/take_job.hpp"

namespace strata::server::test {
namespace {

class LongPollTest : public ServerTest {
 protected:
  void add_job(std::string_view stream = "jobs") {
    other.call("event.add", {{"stream", stream}, {"type", "job"}});
  }

  const std::string range = line("event.range", {{"stream", "jobs"}, {"wait_ms", 60'000}});
  const std::string take = line("event.add", {{"type", ""}, {"payload", "mine"}});
  const std::string take_once =
      line("event.add", {{"type", ""}, {"payload", "mine"}, {"idempotency_key", "k"}});
  const Array first_job{Value(1), Value("mine")};
  TestClient worker{service, with_take_job};
};

// The first try only offers to wait; the second watches, and then reads again.
void fall_asleep(TestClient& client, const std::string& requests) {
  ASSERT_EQ(client.send(requests, Thread::Worker), Need::Wake);
  ASSERT_EQ(client.stream.advance(Thread::Worker), Need::Wake);
  ASSERT_EQ(client.stream.advance(Thread::Network), Need::Wake);
  ASSERT_THAT(client.read(), IsEmpty());
}

TEST_F(LongPollTest, AReadIsWokenOnlyByWhatItWaitsFor) {
  fall_asleep(client, range + line("event.len", {{"stream", "jobs"}}));
  add_job("elsewhere");
  EXPECT_EQ(client.wakes, 0);
  add_job();
  EXPECT_EQ(client.wakes, 1);
  EXPECT_EQ(client.stream.advance(Thread::Worker), Need::Input);
  const std::vector<Value> outcomes = client.outcomes();
  ASSERT_EQ(outcomes.size(), 2);
  EXPECT_EQ(outcomes[0].as<Array>().size(), 1);
  EXPECT_EQ(outcomes[1], Value(1));
}

TEST_F(LongPollTest, AWriteWaitsAndThenCommitsWithItsParametersWhole) {
  fall_asleep(worker, take);
  // More input moves the buffer that the request came in.
  EXPECT_EQ(worker.send(std::string(100'000, '\n')), Need::Wake);
  add_job();
  EXPECT_EQ(worker.wakes, 1);
  EXPECT_EQ(worker.stream.advance(Thread::Worker), Need::Input);
  EXPECT_THAT(worker.outcomes(), ElementsAre(first_job));
  EXPECT_EQ(other.call("event.len", {{"stream", "jobs"}}), Value(0));
}

TEST_F(LongPollTest, OfTwoWritesThatWaitForOneJobTheOtherGoesOnWaiting) {
  TestClient rival(service, with_take_job);
  fall_asleep(worker, take);
  fall_asleep(rival, take);
  add_job();
  EXPECT_EQ(rival.stream.advance(Thread::Worker), Need::Input);
  EXPECT_THAT(rival.outcomes(), ElementsAre(first_job));
  EXPECT_EQ(worker.stream.advance(Thread::Worker), Need::Wake);
  add_job();
  EXPECT_EQ(worker.stream.advance(Thread::Worker), Need::Input);
  EXPECT_THAT(worker.outcomes(), ElementsAre(Array{Value(2), Value("mine")}));
}

TEST_F(LongPollTest, AWriteDoesNotGoOnInANewRunOfTheSameName) {
  other.call("run.create", {{"name", "reused"}});
  fall_asleep(worker, line("event.add", {{"run_id", "reused"}, {"type", ""}, {"payload", "mine"}}));
  other.call("run.delete", {{"run_id", "reused"}});
  other.call("run.create", {{"name", "reused"}});
  other.call("event.add", {{"run_id", "reused"}, {"stream", "jobs"}, {"type", "job"}});
  EXPECT_EQ(worker.stream.advance(Thread::Worker), Need::Input);
  EXPECT_THAT(worker.outcomes(), ElementsAre("run"));
}

TEST_F(LongPollTest, AWriteKeepsNoReceiptUntilItIsAnswered) {
  fall_asleep(worker, take_once);
  EXPECT_EQ(worker.stream.caller().session.last_commit(), 0);
  add_job();
  add_job();
  EXPECT_EQ(worker.send(take_once, Thread::Worker), Need::Input);
  EXPECT_THAT(worker.outcomes(), ElementsAre(first_job, first_job));
  EXPECT_EQ(other.call("event.len", {{"stream", "jobs"}}), Value(1));
}

TEST_F(LongPollTest, DrainingEndsEachWaitWithItsEmptyResult) {
  fall_asleep(client, range);
  fall_asleep(worker, take_once);
  for (TestClient* each : {&client, &worker}) {
    each->stream.caller().is_draining = true;
    EXPECT_EQ(each->stream.advance(Thread::Worker), Need::Input);
  }
  EXPECT_THAT(client.outcomes(), ElementsAre(Array()));
  EXPECT_THAT(worker.outcomes(), ElementsAre(Value()));
  add_job();
  worker.send(take_once, Thread::Worker);
  EXPECT_THAT(worker.outcomes(), ElementsAre(Value()));
}

TEST_F(LongPollTest, AProbeSendsTheFirstByteOfTheReplyOnce) {
  fall_asleep(client, range);
  ASSERT_TRUE(client.stream.pipeline().may_probe());
  client.stream.pipeline().probe();
  EXPECT_FALSE(client.stream.pipeline().may_probe());
  std::string reply = client.read();
  EXPECT_EQ(reply, "{");
  add_job();
  client.stream.advance(Thread::Worker);
  reply += client.read();
  EXPECT_EQ(std::get<Value>(protocol::read_reply(protocol::json(), reply).outcome).as<Array>().size(), 1);
}

}  // namespace
}  // namespace strata::server::test
