// The pipeline of a shard's writer, on a real etcd.
#include "tests/cluster/etcd_process.hpp"
#include "tests/server/pipeline/take_job.hpp"

namespace strata::server::test {
namespace {

using strata::test::eventually;

class ClusterStageTest : public testing::Test {
 protected:
  void SetUp() override {
    ASSERT_TRUE(eventually([&] { return !service.unreadiness(); }));
  }

  static std::vector<Value> answer(TestClient& client, std::string_view requests = "") {
    client.stream.receive(requests);
    EXPECT_TRUE(eventually([&] { return client.stream.advance(Thread::Worker) == Need::Input; }));
    return client.outcomes();
  }

  storage::test::TemporaryFolder folder;
  strata::test::ReservedPort port;
  Service service{{.data = folder.path(),
                   .memory = 64U << 20U,
                   .cluster = {cluster::test::etcd().url()},
                   .cluster_name = cluster::test::name_of_test(),
                   .advertise = port.address()},
                  [] {}};
  TestClient worker{service, with_take_job};
  TestClient other{service};
};

TEST_F(ClusterStageTest, AWriteThatFindsNothingWaitsBehindABarrierAndThenCommitsOnce) {
  const std::string take = line("event.add", {{"type", ""}, {"payload", "mine"}, {"idempotency_key", "k"}});
  // Its optimistic try commits nothing, so it starts over.
  EXPECT_EQ(worker.send(take, Thread::Worker), Need::Turn);
  ASSERT_TRUE(eventually([&] {
    worker.stream.advance(Thread::Worker);
    return worker.stream.pipeline().is_long_polling();
  }));
  EXPECT_THAT(worker.read(), IsEmpty());
  EXPECT_EQ(worker.stream.caller().session.last_commit(), 0);

  answer(other, repeated(line("event.add", {{"stream", "jobs"}, {"type", "job"}}), 2));
  const Array first_job{Value(1), Value("mine")};
  EXPECT_THAT(answer(worker, take), ElementsAre(first_job, first_job));
  EXPECT_THAT(answer(other, line("event.len", {{"stream", "jobs"}})), ElementsAre(1));
}

TEST_F(ClusterStageTest, AWriteThatFailsOptimisticallyIsRefusedOnceAndInItsPlace) {
  const std::string incr = line("kv.incr", {{"key", "n"}});
  const std::string stale = line("kv.set", {{"key", "n"}, {"value", 0}, {"if_version", 0}});
  EXPECT_THAT(answer(other, incr + stale + incr), ElementsAre(1, "version_mismatch", 2));
}

}  // namespace
}  // namespace strata::server::test
