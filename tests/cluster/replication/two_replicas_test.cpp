// Two databases on one log, stepped by hand, for the races that real nodes seldom meet.
#include "core/database/replica.hpp"

#include <future>

#include "core/context/request_context.hpp"
#include "core/kv.hpp"
#include "tests/cluster/etcd_process.hpp"

namespace strata::cluster::test {
namespace {

class TwoReplicas : public testing::Test {
 protected:
  TwoReplicas() { writer.lead(); }

  Replica open(const storage::test::TemporaryFolder& folder) {
    return {{.folder = folder.path(), .memory = 16U << 20U, .clock = [this] { return time.load(); }},
            {.open_log = [] { return std::make_unique<Untrimmed>(); },
             .on_run = [](std::string_view /*id*/, bool /*exists*/) {},
             .on_name = [](std::string_view /*name*/, bool /*exists*/) {}}};
  }

  void set(std::int64_t value, const SetOptions& options = {}) {
    Session(writer.database()).write(kDefaultRun, [&](Transaction& txn) {
      kv::set(txn, "key", value, options);
    });
  }

  void catch_up() {
    etcd().log(name_of_test())->read(followed, [&](std::string_view entry) {
      replica.follow(entry, {});
      ++followed;
    });
  }

  static std::optional<Value> key_in(Transaction& txn) {
    const auto found = kv::get(txn, "key");
    return found ? std::optional(found->value.value().value()) : std::nullopt;
  }

  std::optional<Value> read(std::optional<Moment> moment = {}) {
    std::optional<Value> value;
    const auto work = [&](Transaction& txn) { value = key_in(txn); };
    Session session(replica.database(), Session::Pace::Blocking, context);
    moment ? session.read(kDefaultRun, *moment, work) : session.read(kDefaultRun, work);
    return value;
  }

  bool is_sent_to_leader(std::optional<Moment> moment = {}) try {
    read(moment);
    return false;
  } catch (const RestartRequest& restart) {
    return restart.on == RestartRequest::On::Leader;
  }

  RequestContext context;

  struct Untrimmed : storage::Log {
    Position end() const override { return log->end(); }
    void append(Position position, std::string_view entry, bool sync) override {
      etcd().log(name_of_test())->append(position, entry, sync);
    }
    void read(Position from, const std::function<void(std::string_view)>& visit) const override {
      log->read(from, visit);
    }
    void make_room() override {}
    void sync() override {}
    void trim(Position /*before*/) override {}
    void reclaim() override {}

    std::unique_ptr<EtcdLog> log = etcd().log(name_of_test());
  };

  static constexpr Timestamp kSecond = 1'000'000;
  std::atomic<Timestamp> time = 100 * kSecond;
  storage::test::TemporaryFolder writers_folder;
  storage::test::TemporaryFolder replicas_folder;
  Replica writer = open(writers_folder);
  Replica replica = open(replicas_folder);
  Position followed = 0;
};

TEST_F(TwoReplicas, OneThatFollowsTakesNoWrite) {
  catch_up();
  EXPECT_THROW(Session(replica.database()).write(kDefaultRun, [](Transaction& /*txn*/) {}), Error);
}

TEST_F(TwoReplicas, ATrimWaitsForAReadThatTheWriterKnowsNothingOf) {
  set(1);
  catch_up();
  std::future<void> following;
  Session(replica.database()).read(kDefaultRun, [&](Transaction& txn) {
    set(2);
    EXPECT_EQ(Session(writer.database()).trim(kDefaultRun, 4), 1);
    following = std::async(std::launch::async, [&] { catch_up(); });
    EXPECT_EQ(following.wait_for(std::chrono::milliseconds(300)), std::future_status::timeout);
    EXPECT_EQ(key_in(txn), Value(1));
  });
  following.get();
  EXPECT_EQ(read(), Value(2));
  EXPECT_THROW(read(At{2}), Error);
}

TEST_F(TwoReplicas, AKeyThatMayHaveBeenRenewedIsForTheWriterToJudge) {
  set(1, {.ttl_ms = 5000});
  catch_up();
  context.is_follower_read = true;
  EXPECT_EQ(read(), Value(1));
  time += 4 * kSecond + kSecond / 2;
  EXPECT_TRUE(is_sent_to_leader());
  time += kSecond;
  EXPECT_TRUE(is_sent_to_leader());
}

TEST_F(TwoReplicas, ATimeAfterItsLastCommitIsForTheWriterToJudge) {
  set(1);
  time += kSecond;
  set(2);
  catch_up();
  time += kSecond;
  context.is_follower_read = true;
  EXPECT_EQ(read(AsOf{101 * kSecond - 1}), Value(1));
  EXPECT_TRUE(is_sent_to_leader(AsOf{101 * kSecond + 1}));
}

TEST_F(TwoReplicas, ANewWriterWithASlowClockGoesOnFromTheLastTimestamp) {
  set(1);
  catch_up();
  time -= 50 * kSecond;
  replica.lead();
  Session session(replica.database());
  session.write(kDefaultRun, [](Transaction& txn) { kv::set(txn, "key", 2); });
  session.read(kDefaultRun,
               [](Transaction& txn) { EXPECT_GT(kv::get(txn, "key").value().timestamp, 100 * kSecond); });
}

}  // namespace
}  // namespace strata::cluster::test
