// The database without a server. What clients see of the primitives is tested in tests/e2e/scripts.
#include <thread>

#include "core/kv.hpp"
#include "tests/core/fixture.hpp"

namespace strata::test {
namespace {

using SessionTest = DatabaseTest;

TEST_F(SessionTest, TimestampsRiseWhenTheClockStepsBackAlsoAcrossARestart) {
  Timestamp latest = 0;
  for (int round = 0; round < 4; ++round) {
    write([](Transaction& txn) { kv::incr(txn, "n"); });
    const Timestamp stamp = read([](Transaction& txn) { return kv::history(txn, "n", {}).at(0).timestamp; });
    EXPECT_GT(stamp, latest);
    latest = stamp;
    now -= 60'000 * kMillisecond;
    if (round == 1) reopen();
  }
}

TEST_F(SessionTest, ExpiryAndAsOfHoldWhenTheClockStepsBackAlsoAcrossARestart) {
  const auto set = [&](std::string_view key, std::int64_t value, std::optional<std::int64_t> ttl_ms = {}) {
    write([&](Transaction& txn) { kv::set(txn, key, value, {.ttl_ms = ttl_ms}); });
    return read([&](Transaction& txn) { return kv::history(txn, key, {}).at(0).timestamp; });
  };
  const auto current = [&](std::string_view key) {
    return read([&](Transaction& txn) { return number_at(txn, key); });
  };
  set("short", 1, 1000);
  set("long", 1, 5000);
  now += 2000 * kMillisecond;
  EXPECT_EQ(current("short"), 0);
  const Timestamp before_the_step = now;
  std::vector<Timestamp> stamps;
  for (std::int64_t round = 0; round < 4; ++round) {
    now -= 60'000 * kMillisecond;
    if (round == 2) reopen();
    EXPECT_EQ(current("short"), 0);
    EXPECT_EQ(current("long"), 1);
    stamps.push_back(set("n", round));
    for (std::int64_t earlier = 0; earlier <= round; ++earlier) {
      session->read(kDefaultRun, AsOf{stamps[earlier]},
                    [&](Transaction& txn) { EXPECT_EQ(number_at(txn, "n"), earlier); });
    }
  }
  EXPECT_GT(stamps.front(), before_the_step);
  now = before_the_step + 3001 * kMillisecond;
  EXPECT_EQ(current("long"), 0);
}

TEST_F(SessionTest, AWriteThatThrowsLeavesNothing) {
  const auto half_done = [](Transaction& txn) {
    kv::set(txn, "a", 1);
    kv::set(txn, "", 2);
  };
  EXPECT_EQ(outcome_of([&] { write(half_done); }), "empty");
  EXPECT_EQ(read([](Transaction& txn) { return number_at(txn, "a"); }), 0);
}

TEST_F(SessionTest, AReadCannotWrite) {
  EXPECT_EQ(outcome_of([&] { session->read(kDefaultRun, [](Transaction& txn) { kv::set(txn, "a", 1); }); }),
            "not_in_txn");
}

TEST_F(SessionTest, OthersDoNotSeeAPipelinedWriteBeforeItIsDurable) {
  Session eager(*database, Session::Pace::Pipelined);
  eager.write(kDefaultRun, [](Transaction& txn) { kv::set(txn, "a", 1); });
  eager.read(kDefaultRun, [](Transaction& txn) { EXPECT_EQ(number_at(txn, "a"), 1); });
  EXPECT_GT(eager.seen(), database->durable());
  EXPECT_EQ(read([](Transaction& txn) { return number_at(txn, "a"); }), 0);
}

// Each transaction adds a key only while there are fewer than 40, which it learns from a scan.
TEST_F(SessionTest, ConcurrentTransactionsKeepARuleOverARange) {
  constexpr std::size_t kSeats = 40;
  const auto take_seats = [&](int taker) {
    Session own(*database);
    bool full = false;
    for (int attempt = 0; !full; ++attempt) {
      OpenTransaction open = own.begin(kDefaultRun);
      open.step([&](Transaction& txn) {
        full = kv::list(txn, {.prefix = "seat/"}, false).items.size() >= kSeats;
        if (!full) kv::set(txn, "seat/" + std::to_string(attempt) + "/" + std::to_string(taker), taker);
      });
      const std::string outcome = outcome_of([&] { own.commit(std::move(open)); });
      ASSERT_TRUE(outcome == "ok" || outcome == "conflict") << outcome;
    }
  };
  {
    std::vector<std::jthread> takers(4);
    for (int taker = 0; auto& thread : takers) thread = std::jthread(take_seats, taker++);
  }
  EXPECT_EQ(read([](Transaction& txn) { return kv::list(txn, {}, false).items.size(); }), kSeats);
}

}  // namespace
}  // namespace strata::test
