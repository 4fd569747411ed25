// What keeps one caller's large work from holding up the others.
#include "core/record/brevity.hpp"

#include <future>
#include <thread>

#include "core/kv.hpp"
#include "tests/core/fixture.hpp"

namespace strata::test {
namespace {

class BrevityTest : public DatabaseTest {
 protected:
  static bool is_turned_away(const auto& work) {
    const Brevity brevity;
    try {
      work();
    } catch (const TakesLong&) {
      return true;
    }
    return false;
  }

  std::int64_t count() {
    return read([](Transaction& txn) { return number_at(txn, "n"); });
  }
  static void increment(Session& own) {
    own.write(kDefaultRun, [](Transaction& txn) { kv::incr(txn, "n"); });
  }
};

TEST_F(BrevityTest, AWriteThatMeetsALargeValueIsTurnedAwayAndChangesNothing) {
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

TEST_F(BrevityTest, NobodyWaitsOutAnothersLongTurn) {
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

TEST_F(BrevityTest, AfterABulkyCommitOnlyItsOwnWriterWaitsForTheIndex) {
  // Pipelined, so that nobody asks for the commit to be logged, and it stays out of the index.
  Session bulky(*database, Session::Pace::Pipelined);
  Session small(*database, Session::Pace::Pipelined);
  bulky.write(kDefaultRun, [](Transaction& txn) { kv::set(txn, "large", std::string(300'000, 'x')); });
  EXPECT_TRUE(is_turned_away([&] { increment(bulky); }));
  EXPECT_FALSE(is_turned_away([&] { increment(small); }));
  increment(bulky);
  EXPECT_FALSE(is_turned_away([&] { increment(bulky); }));
}

TEST_F(BrevityTest, ACallerMaySyncTheLogItself) {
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
