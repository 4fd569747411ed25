// What keeps one caller's large work from holding up the others.
#include <future>
#include <thread>

#include "core/context/request_context.hpp"
#include "core/kv.hpp"
#include "core/runs.hpp"
#include "tests/core/fixture.hpp"

namespace strata::test {
namespace {

class InlineBudgetTest : public DatabaseTest {
 protected:
  InlineBudgetTest() { session = std::make_unique<Session>(*database, Session::Pace::Blocking, context); }

  bool is_turned_away(const auto& work) {
    context.budget = InlineBudget(InlineBudget::kPerRequest);
    std::optional<RestartRequest::On> restarted;
    try {
      work();
    } catch (const RestartRequest& restart) {
      restarted = restart.on;
    }
    context = {};
    return restarted == RestartRequest::On::Worker;
  }

  void read_keys(std::string_view run, int from, int count) {
    session->read(run, [&](Transaction& txn) {
      for (int key = from; key < from + count; ++key) kv::get(txn, std::to_string(key));
    });
  }

  RequestContext context;

  std::int64_t count() {
    return read([](Transaction& txn) { return number_at(txn, "n"); });
  }
  static void increment(Session& own) {
    own.write(kDefaultRun, [](Transaction& txn) { kv::incr(txn, "n"); });
  }
};

TEST_F(InlineBudgetTest, AWriteThatMeetsALargeValueIsTurnedAwayAndChangesNothing) {
  write([](Transaction& txn) { kv::set(txn, "large", std::string(100'000, 'x')); });
  const auto count_and_read = [&] {
    write([](Transaction& txn) {
      kv::incr(txn, "n");
      kv::get(txn, "large");
    });
  };
  EXPECT_TRUE(is_turned_away(count_and_read));
  EXPECT_EQ(count(), 0);
  count_and_read();
  EXPECT_FALSE(is_turned_away([&] { increment(*session); }));
  EXPECT_EQ(count(), 2);
}

TEST_F(InlineBudgetTest, ColdKeysCountThoughTheyHoldNoBytes) {
  EXPECT_FALSE(is_turned_away([&] { read_keys(kDefaultRun, 0, 100); }));
  EXPECT_TRUE(is_turned_away([&] { read_keys(kDefaultRun, 100, 400); }));
  read_keys(kDefaultRun, 100, 400);
  EXPECT_FALSE(is_turned_away([&] { read_keys(kDefaultRun, 0, 500); }));
}

TEST_F(InlineBudgetTest, AColdKeyCostsASeekInEachAncestor) {
  std::string run(kDefaultRun);
  for (int depth = 0; depth < 50; ++depth) {
    write([&](Transaction& txn) { run = runs::fork(txn, run, {}, {}).run_id; });
  }
  EXPECT_FALSE(is_turned_away([&] { read_keys(run, 0, 1); }));
  EXPECT_TRUE(is_turned_away([&] { read_keys(run, 1, 3); }));
}

TEST_F(InlineBudgetTest, AScanPaysForTheRowsThatItStepsOver) {
  const auto list = [&] { read([](Transaction& txn) { return kv::list(txn, {.limit = 1}, false); }); };
  write([](Transaction& txn) {
    for (int key = 0; key < 3000; ++key) kv::set(txn, std::to_string(key), key);
  });
  EXPECT_FALSE(is_turned_away(list));
  write([](Transaction& txn) {
    for (int key = 0; key < 3000; ++key) kv::erase(txn, std::to_string(key));
  });
  EXPECT_TRUE(is_turned_away(list));
}

TEST_F(InlineBudgetTest, AStepOfAnOpenTransactionIsUndoneWhenItRunsOut) {
  write([](Transaction& txn) { kv::set(txn, "large", std::string(100'000, 'x')); });
  OpenTransaction open = session->begin(kDefaultRun);
  const auto count_and_read = [](Transaction& txn) {
    kv::incr(txn, "n");
    kv::get(txn, "large");
  };
  EXPECT_TRUE(is_turned_away([&] { open.step(context, count_and_read); }));
  open.step(context, count_and_read);
  session->commit(std::move(open));
  EXPECT_EQ(count(), 1);
}

TEST_F(InlineBudgetTest, NobodyWaitsOutAnothersLongCommit) {
  std::optional<Watch> watch = session->watch({}, [] {});
  std::promise<void> begun;
  std::promise<void> may_end;
  std::jthread slow([&] {
    Session(*database).write(kDefaultRun, [&](Transaction& txn) {
      kv::incr(txn, "n");
      begun.set_value();
      may_end.get_future().wait();
    });
  });
  begun.get_future().wait();
  EXPECT_TRUE(is_turned_away([&] { increment(*session); }));
  EXPECT_FALSE(is_turned_away([&] { EXPECT_EQ(count(), 0); }));
  EXPECT_TRUE(is_turned_away([&] { session->read(kDefaultRun, AsOf{1}, [](Transaction& /*txn*/) {}); }));
  EXPECT_FALSE(is_turned_away([&] { watch.reset(); }));
  may_end.set_value();
  slow.join();
  increment(*session);
  EXPECT_EQ(count(), 2);
}

TEST_F(InlineBudgetTest, AfterABulkyCommitOnlyItsOwnWriterWaitsForTheFlush) {
  // Pipelined, so that nobody asks for the commit to be logged, and it stays in the memtable.
  Session bulky(*database, Session::Pace::Pipelined, context);
  Session small(*database, Session::Pace::Pipelined, context);
  bulky.write(kDefaultRun, [](Transaction& txn) { kv::set(txn, "large", std::string(300'000, 'x')); });
  EXPECT_TRUE(is_turned_away([&] { increment(bulky); }));
  EXPECT_FALSE(is_turned_away([&] { increment(small); }));
  increment(bulky);
  EXPECT_FALSE(is_turned_away([&] { increment(bulky); }));
}

TEST_F(InlineBudgetTest, ACallerMaySyncTheLogItself) {
  options.durability = Durability::Always;
  reopen();
  Session eager(*database, Session::Pace::Pipelined);
  increment(eager);
  // It declines while the log's own thread is at work, as that is at the start.
  while (database->durable() < eager.seen()) database->try_settling_here();
  EXPECT_EQ(count(), 1);
}

}  // namespace
}  // namespace strata::test
