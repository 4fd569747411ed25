// What the trimmer drops, and what it leaves.
#include <algorithm>
#include <thread>

#include "core/changes.hpp"
#include "core/events.hpp"
#include "core/kv.hpp"
#include "core/retention.hpp"
#include "core/runs.hpp"
#include "core/traces.hpp"
#include "tests/core/background_fixture.hpp"
#include "tests/support/eventually.hpp"

namespace strata::test {
namespace {

using namespace std::chrono_literals;
using TrimTest = BackgroundTest;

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

TEST_F(TrimTest, ATrimRightAfterAForkIsDeletedTakesWhatItKept) {
  create("run");
  set_each("run", {1});
  fork("run", "fork");
  set_each("run", {2});
  const TxnId before = session->last_commit();
  write([](Transaction& txn) { runs::erase(txn, "fork"); });
  EXPECT_EQ(session->trim("run", before), 1);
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
