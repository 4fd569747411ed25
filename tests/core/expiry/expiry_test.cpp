// The deletions that the expirer commits, in runs and in their forks.
#include "core/changes.hpp"
#include "core/state.hpp"
#include "tests/core/background_fixture.hpp"

namespace strata::test {
namespace {

using ExpiryTest = BackgroundTest;

TEST_F(ExpiryTest, ExpiriesAreCommittedInClosedRunsAndForksAfterARestart) {
  create("closed");
  write([](Transaction& txn) { kv::set(txn, "k", 1, {.ttl_ms = 5000}); }, "closed");
  write([](Transaction& txn) { state::set(txn, "cell", 1, {.ttl_ms = 5000}); }, "closed");
  fork("closed", "fork");
  fork("closed", "renewed");
  fork("renewed", "inner");
  set_each("renewed", {2});
  write([](Transaction& txn) { runs::close(txn, "closed"); });
  const TxnId before = database->durable();
  reopen();
  now += 5 * kSecond;
  for (const char* run : {"closed", "fork", "inner"}) {
    expect_history(run, {kDeleted, 1});
    const auto feed = read([&](Transaction& txn) { return changes::read(txn, {.after = before}); }, run);
    ASSERT_EQ(feed.commits.size(), 1);
    ASSERT_EQ(feed.commits[0].changes.size(), 2);
    EXPECT_EQ(feed.commits[0].changes[1].entry.version, Version({VersionType::Counter, 2}));
  }
  EXPECT_EQ(history_in("renewed"), Numbers({2, 1}));
}

TEST_F(ExpiryTest, AnExpiryIsCommittedInJustTheForksThatSawIt) {
  const auto set_expiring = [&](std::int64_t value, std::int64_t ttl_ms) {
    return write([&](Transaction& txn) { kv::set(txn, "k", value, {.ttl_ms = ttl_ms}); });
  };
  fork(kDefaultRun, "before");
  const TxnId first = set_expiring(1, 5000);
  fork(kDefaultRun, "short");
  set_expiring(2, 50'000);
  fork(kDefaultRun, "long");
  fork("long", "back", first);
  fork("back", "inner");
  set_each(kDefaultRun, {3});
  fork(kDefaultRun, "after");
  now += 5 * kSecond;
  for (const char* run : {"short", "back", "inner"}) expect_history(run, {kDeleted, 1});
  EXPECT_EQ(history_in("long"), Numbers({2, 1}));
  now += 50 * kSecond;
  expect_history("long", {kDeleted, 2, 1});
  EXPECT_EQ(history_in("before"), Numbers());
  for (const char* run : {"default", "after"}) EXPECT_EQ(history_in(run), Numbers({3, 2, 1}));
}

TEST_F(ExpiryTest, ExpiryInManyForksLetsOtherRunsGoFirstAndOutlastsARestart) {
  constexpr int kForks = 100;
  constexpr int kKeys = 600;
  const auto deletions_in = [&](const std::string& run, TxnId after) {
    std::vector<TxnId> versions;
    for (const auto& commit :
         read([&](Transaction& txn) { return changes::read(txn, {.after = after}); }, run).commits)
      versions.insert(versions.end(), commit.changes.size(), commit.version);
    return versions;
  };
  create("other");
  write([](Transaction& txn) {
    for (int n = 0; n < kKeys; ++n) kv::set(txn, std::to_string(n), n, {.ttl_ms = 1000});
  });
  for (int n = 0; n < kForks; ++n) fork(kDefaultRun, std::to_string(n));
  const TxnId start = write([](Transaction& txn) { kv::set(txn, "k", 1, {.ttl_ms = 2000}); }, "other");
  now += 3 * kSecond;
  ASSERT_TRUE(eventually([&] { return !deletions_in("other", start).empty(); }));
  EXPECT_LT(deletions_in("other", start).front(), start + kForks);
  reopen();
  for (int n = 0; n < kForks; ++n)
    ASSERT_TRUE(eventually([&] { return deletions_in(std::to_string(n), start).size() == kKeys; })) << n;
}

TEST_F(ExpiryTest, AnExpiryIsCommittedAgainInAForkFromBeforeIt) {
  const TxnId alive = write([](Transaction& txn) { kv::set(txn, "k", 1, {.ttl_ms = 5000}); });
  now += 6 * kSecond;
  expect_history("default", {kDeleted, 1});
  write([&](Transaction& txn) { runs::fork(txn, "default", alive, "fork"); });
  expect_history("fork", {kDeleted, 1});

  write([&](Transaction& txn) { runs::fork(txn, "default", alive, "interrupted"); });
  reopen();
  expect_history("interrupted", {kDeleted, 1});
}

}  // namespace
}  // namespace strata::test
