// The trimmer and the expirer, which run on real time.
#include <algorithm>
#include <random>
#include <thread>

#include "core/changes.hpp"
#include "core/events.hpp"
#include "core/kv.hpp"
#include "core/receipts.hpp"
#include "core/retention.hpp"
#include "core/runs.hpp"
#include "core/state.hpp"
#include "core/traces.hpp"
#include "tests/core/fixture.hpp"
#include "tests/support/eventually.hpp"

namespace strata::test {
namespace {

using namespace std::chrono_literals;
using Numbers = std::vector<std::int64_t>;

constexpr Timestamp kSecond = 1000 * kMillisecond;
constexpr Timestamp kDay = kSecond * 60 * 60 * 24;
constexpr std::int64_t kDeleted = -1;

std::int64_t number_in(const std::optional<Versioned>& entry) {
  return entry && entry->value ? entry->value->value().as<std::int64_t>() : kDeleted;
}

class TrimTest : public DatabaseTest {
 protected:
  void create(std::string_view run, const Retention& rules = {}) {
    write([&](Transaction& txn) { runs::create(txn, run); });
    write([&](Transaction& txn) { retention::set(txn, rules); }, run);
  }

  void fork(std::string_view parent, std::string_view name, std::optional<TxnId> at = {}) {
    write([&](Transaction& txn) { runs::fork(txn, parent, at, name); });
  }

  // Sets "k" to each, a second apart.
  void set_each(std::string_view run, const Numbers& values) {
    for (const std::int64_t value : values) {
      now += kSecond;
      write([&](Transaction& txn) { kv::set(txn, "k", value); }, run);
    }
  }

  Numbers history_in(std::string_view run) {
    Numbers values;
    for (const Versioned& entry : read([](Transaction& txn) { return kv::history(txn, "k", {}); }, run))
      values.push_back(number_in(entry));
    return values;
  }

  void expect_history(std::string_view run, const Numbers& values) {
    eventually([&] { return history_in(run) == values; });
    EXPECT_EQ(history_in(run), values) << run;
  }

  // 64 KiB that cannot be compressed.
  Value noise() {
    std::string bytes(64U << 10U, '\0');
    std::ranges::generate(bytes, std::ref(random_));
    return Bytes{bytes};
  }

  // Writes 4 MiB, lets them reach the index's files, and expects `release` to give them back.
  void expect_freed(std::string_view run, const auto& write_one, const auto& release) {
    for (int n = 0; n < 64; ++n) write([&](Transaction& txn) { write_one(txn, std::to_string(n)); }, run);
    reopen();
    ASSERT_GT(database->stats().disk_bytes, 4U << 20U);
    release();
    EXPECT_TRUE(eventually([&] { return database->stats().disk_bytes < 1U << 20U; }))
        << database->stats().disk_bytes;
  }

 private:
  std::mt19937 random_{std::random_device()()};
};

TEST_F(TrimTest, RetentionIsAppliedInTheBackground) {
  create("last", {.keep_last = 2});
  create("for", {.keep_for_ms = 2500});
  create("both", {.keep_last = 3, .keep_for_ms = 12'500});
  create("late");
  for (const char* run : {"late", "last", "both", "for"}) set_each(run, {1, 2, 3, 4, 5});
  expect_history("last", {5, 4});
  expect_history("for", {5, 4, 3, 2});
  EXPECT_EQ(history_in("both"), Numbers({5, 4, 3, 2, 1}));
  EXPECT_EQ(history_in("late"), Numbers({5, 4, 3, 2, 1}));

  // Nothing more is written to the keys: only time passes, or the rule changes.
  now += 5 * kSecond;
  write([](Transaction& txn) { retention::set(txn, {.keep_last = 1}); }, "late");
  expect_history("for", {5});
  expect_history("both", {5, 4, 3, 2});
  expect_history("late", {5});
  now += kDay;
  expect_history("both", {5, 4, 3});
  set_each("both", {6});
  set_each("last", {6});
  expect_history("both", {6, 5, 4});
  expect_history("last", {6, 5});
}

TEST_F(TrimTest, WhatAForkOrATransactionKeptGoesAfterIt) {
  create("run", {.keep_last = 1});
  set_each("run", {1});
  fork("run", "fork");
  set_each("run", {2, 3});
  std::optional open = session->begin("run");
  set_each("run", {4});
  expect_history("run", {4, 3, 1});
  open.reset();
  expect_history("run", {4, 1});
  write([](Transaction& txn) { runs::erase(txn, "fork"); });
  expect_history("run", {4});
}

TEST_F(TrimTest, ATransactionHoldsUpTrimmingInItsOwnRunAlone) {
  create("parent", {.keep_last = 1});
  create("other", {.keep_last = 1});
  set_each("parent", {1});
  fork("parent", "fork");
  OpenTransaction open = session->begin("fork");
  for (const char* run : {"parent", "other"}) set_each(run, {2, 3, 4});
  expect_history("other", {4});
  expect_history("parent", {4, 1});
  open.step([](Transaction& txn) { EXPECT_EQ(number_at(txn, "k"), 1); });
}

TEST_F(TrimTest, ATransactionKeepsItsDeletedRunAndItsAncestorsAndNoOther) {
  const auto set_noise = [&](Transaction& txn, const std::string& key) { kv::set(txn, key, noise()); };
  for (const char* run : {"root", "other"}) create(run);
  set_each("root", {1});
  fork("root", "middle");
  fork("middle", "leaf");
  std::optional<OpenTransaction> open;
  expect_freed("other", set_noise, [&] {
    open = session->begin("leaf");
    for (const char* run : {"leaf", "middle", "root", "other"})
      write([&](Transaction& txn) { runs::erase(txn, run); });
  });
  open.value().step([](Transaction& txn) { EXPECT_EQ(number_at(txn, "k"), 1); });
  const TxnId before = database->durable();
  open.reset();
  EXPECT_TRUE(eventually([&] { return database->durable() > before; }));
}

TEST_F(TrimTest, ManyDeletedRunsAreErasedInFewCommits) {
  constexpr int kRuns = 600;
  create("parent", {.keep_last = 1});
  set_each("parent", {1});
  TxnId deleted = 0;
  {
    Session eager(*database, Session::Pace::Pipelined);
    for (int n = 0; n < kRuns; ++n)
      eager.write(kDefaultRun, [&](Transaction& txn) { runs::fork(txn, "parent", {}, std::to_string(n)); });
    set_each("parent", {2});
    for (int n = 0; n < kRuns; ++n)
      deleted = eager.write(kDefaultRun, [&](Transaction& txn) { runs::erase(txn, std::to_string(n)); })
                    .value_or(0);
  }
  // The last fork's pin has gone by then.
  expect_history("parent", {2});
  EXPECT_LT(database->durable() - deleted, 20);
}

TEST_F(TrimTest, TheDefaultRetentionIsAppliedAfterAStart) {
  set_each(kDefaultRun, {1, 2, 3});
  options.retention.keep_last = 1;
  reopen();
  expect_history(kDefaultRun, {3});
}

TEST_F(TrimTest, TrimmedStreamsLeaveTheDisk) {
  const auto append = [&](Transaction& txn, const std::string& name) {
    name.back() % 2 == 0 ? events::append(txn, "s", "t", noise()) : traces::record(txn, "t", noise());
  };
  expect_freed(kDefaultRun, append, [&] {
    write([](Transaction& txn) { events::trim(txn, "s", 100); });
    write([](Transaction& txn) { traces::trim(txn, 100); });
  });
}

TEST_F(TrimTest, ADeletedRunLeavesTheDisk) {
  create("run");
  expect_freed(
      "run", [&](Transaction& txn, const std::string& key) { kv::set(txn, key, noise()); },
      [&] { write([](Transaction& txn) { runs::erase(txn, "run"); }); });
}

TEST_F(TrimTest, LapsedReceiptsLeaveTheDiskThoughAForkWasMadeInTheirTime) {
  expect_freed(
      kDefaultRun, [&](Transaction& txn, const std::string& key) { receipts::keep(txn, {key}, noise()); },
      [&] {
        fork(kDefaultRun, "fork");
        const TxnId forked = database->durable();
        now += kDay + kSecond;
        EXPECT_TRUE(eventually([&] { return database->durable() > forked; }));
        now += kDay;
      });
}

TEST_F(TrimTest, AReceiptLapsesAfter24Hours) {
  const auto recall = [&](const std::string& fingerprint) {
    std::optional<Datum> first;
    write([&](Transaction& txn) { first = receipts::recall(txn, {"key", fingerprint}); });
    return first ? first->value().as<std::int64_t>() : kDeleted;
  };
  write([](Transaction& txn) { receipts::keep(txn, {"key", "request"}, 7); });
  now += kDay - kSecond;
  reopen();
  EXPECT_EQ(recall("request"), 7);
  EXPECT_EQ(outcome_of([&] { recall("another"); }), "idempotency_mismatch");
  now += 2 * kSecond;
  EXPECT_EQ(recall("request"), kDeleted);
  EXPECT_EQ(recall("another"), kDeleted);
}

TEST_F(TrimTest, ExpiriesAreCommittedInClosedRunsAndForksAfterARestart) {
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

TEST_F(TrimTest, AnExpiryIsCommittedInJustTheForksThatSawIt) {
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

TEST_F(TrimTest, ExpiryInManyForksLetsOtherRunsGoFirstAndOutlastsARestart) {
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

TEST_F(TrimTest, AnExpiryIsCommittedAgainInAForkFromBeforeIt) {
  const TxnId alive = write([](Transaction& txn) { kv::set(txn, "k", 1, {.ttl_ms = 5000}); });
  now += 6 * kSecond;
  expect_history("default", {kDeleted, 1});
  write([&](Transaction& txn) { runs::fork(txn, "default", alive, "fork"); });
  expect_history("fork", {kDeleted, 1});

  write([&](Transaction& txn) { runs::fork(txn, "default", alive, "interrupted"); });
  reopen();
  expect_history("interrupted", {kDeleted, 1});
}

TEST_F(TrimTest, ARangeOfATrimmedStreamWorksAtItsEarliestRetained) {
  const auto append = [](Transaction& txn) { events::append(txn, "s", "t", {}); };
  const TxnId first = write(append);
  for (int more = 0; more < 3; ++more) write(append);
  const TxnId trim = write([](Transaction& txn) { events::trim(txn, "s", 4); });
  const auto length = [](Transaction& txn) { events::length(txn, "s"); };
  const auto range = [](Transaction& txn) { events::range(txn, "s", {}); };
  const auto earliest_for = [&](Work work, TxnId at) {
    return earliest_if_trimmed([&] { session->read(kDefaultRun, At{at}, work); });
  };
  EXPECT_EQ(earliest_for(range, first), trim);
  ASSERT_TRUE(eventually([&] { return earliest_for(length, first).has_value(); }));
  EXPECT_EQ(earliest_for(range, first), trim);
  EXPECT_EQ(earliest_for(range, trim), std::nullopt);
}

// Enough for a trim of many steps, for erasing by range, and for the journal itself to be cut.
TEST_F(TrimTest, ALongTrimCountsRightAndSparesAFork) {
  constexpr std::int64_t kKeys = 25'000;
  constexpr std::int64_t kForkedAfter = 1000;
  auto eager = std::make_unique<Session>(*database, Session::Pace::Pipelined);
  const TxnId start = write([](Transaction& txn) { kv::set(txn, "quiet", 1); });
  for (std::int64_t n = 1; n <= kKeys; ++n) {
    eager->write(kDefaultRun, [&](Transaction& txn) {
      kv::set(txn, "k", n);
      kv::set(txn, "key" + std::to_string(n), n);
      kv::erase(txn, "key" + std::to_string(n - 1));
    });
    if (n == kForkedAfter) fork(kDefaultRun, "fork");
  }
  eager.reset();
  const TxnId last = write([](Transaction& txn) { kv::set(txn, "quiet", 2); });
  // Each of the others goes with its deletion. The fork's key and the last one stay, as do two of "k".
  EXPECT_EQ(session->trim(kDefaultRun, last), 2 * (kKeys - 2) + (kKeys - 2));
  reopen();

  EXPECT_EQ(history_in(kDefaultRun), Numbers({kKeys, kForkedAfter}));
  for (const auto& [run, n] : {std::pair("default", kKeys), std::pair("fork", kForkedAfter)}) {
    Numbers values;
    for (const Listed& item :
         read([](Transaction& txn) { return kv::list(txn, {.prefix = "k"}, true); }, run).items)
      values.push_back(number_in(item.entry));
    EXPECT_EQ(values, Numbers({n, n}));
  }
  const auto quiet_after = [&](TxnId after) {
    return read([&](Transaction& txn) { return changes::read(txn, {.after = after, .prefix = "quiet"}); })
        .commits.size();
  };
  EXPECT_EQ(earliest_if_trimmed([&] { quiet_after(start - 1); }), last - 1);
  EXPECT_EQ(quiet_after(last - 100), 1);
  EXPECT_EQ(read([](Transaction& txn) { return runs::describe(txn, kDefaultRun).version; }), last);
}

}  // namespace
}  // namespace strata::test
