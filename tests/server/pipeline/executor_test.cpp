// What runs on a network thread, and what is left for a worker.
#include "tests/server/fixture.hpp"

namespace strata::server::test {
namespace {

class ExecutorTest : public ServerTest {
 protected:
  static std::string get_many(std::string_view run, int from, int count) {
    Array keys;
    for (int key = from; key < from + count; ++key) keys.emplace_back(std::to_string(key));
    return line("kv.mget", {{"keys", keys}, {"run_id", run}});
  }

  std::string fork_chain(int depth) {
    std::string run(kDefaultRun);
    while (depth-- > 0) run = other.call("run.fork", {{"run_id", run}}).find("run_id")->as<std::string>();
    return run;
  }
};

TEST_F(ExecutorTest, ASlowOpWaitsForAWorkerAndKeepsItsPlace) {
  const std::string incr = line("kv.incr", {{"key", "n"}});
  EXPECT_EQ(client.send(incr + line("event.range") + incr), Need::Worker);
  EXPECT_THAT(client.outcomes(), ElementsAre(1));
  EXPECT_EQ(client.stream.advance(Thread::Worker), Need::Input);
  EXPECT_THAT(client.outcomes(), ElementsAre(Array(), 2));
}

TEST_F(ExecutorTest, ALargeRequestIsNotEvenDecodedInline) {
  EXPECT_EQ(client.send(std::string(kLargeRequest + 1, '{') + "\n"), Need::Worker);
  EXPECT_THAT(client.read(), IsEmpty());
}

TEST_F(ExecutorTest, AWriteThatIsRestartedTakesEffectOnceAndWhole) {
  client.call("json.set",
              {{"key", "d"}, {"path", ""}, {"value", Object{{"pad", std::string(100'000, 'x')}}}});
  EXPECT_EQ(client.send(line("json.set", {{"key", "d"}, {"path", "/list"}, {"value", Array{Value("one")}}})),
            Need::Worker);
  EXPECT_THAT(client.read(), IsEmpty());
  EXPECT_EQ(client.stream.advance(Thread::Worker), Need::Input);
  EXPECT_THAT(client.outcomes(), ElementsAre(Value()));
  EXPECT_EQ(client.call("json.get", {{"key", "d"}, {"path", "/list"}}), Value(Array{Value("one")}));
}

TEST_F(ExecutorTest, ColdKeysInADeepForkAreForAWorkerUntilTheyAreCached) {
  const std::string request = get_many(fork_chain(30), 0, 10);
  EXPECT_EQ(client.send(request), Need::Worker);
  EXPECT_EQ(client.stream.advance(Thread::Worker), Need::Input);
  EXPECT_EQ(client.send(request), Need::Input);
  EXPECT_THAT(client.outcomes(), ElementsAre(Array(10), Array(10)));
}

TEST_F(ExecutorTest, RequestsThatEachKeepToTheirBudgetStillEndTheTurn) {
  std::string requests;
  for (int from = 0; from < 1000; from += 100) requests += get_many(kDefaultRun, from, 100);
  EXPECT_EQ(client.send(requests), Need::Turn);
  EXPECT_EQ(client.outcomes().size(), 5);
}

}  // namespace
}  // namespace strata::server::test
