// Readers of the past, forkers, transactions and a feed, all racing with a writer and with trims.
#include <random>
#include <thread>

#include "core/changes.hpp"
#include "core/events.hpp"
#include "core/kv.hpp"
#include "core/retention.hpp"
#include "core/runs.hpp"
#include "tests/core/fixture.hpp"

namespace strata::test {
namespace {

constexpr std::int64_t kWrites = 6000;
constexpr std::int64_t kWritesPerStreamTrim = 50;
constexpr std::int64_t kEventsLeft = 6;

// Write number n sets "n" to n, leaves a key "odd" only if n is, and appends event n.
void advance(Transaction& txn) {
  const std::int64_t n = kv::incr(txn, "n");
  if (!kv::erase(txn, "odd")) kv::set(txn, "odd", n);
  events::append(txn, "s", "t", {});
  if (n % kWritesPerStreamTrim == 0) events::trim(txn, "s", n + 1 - kEventsLeft);
}

// Each is a way to look at the run, and what it must give after write number n.
struct Probe {
  std::int64_t (*read)(Transaction&);
  std::int64_t (*expected)(std::int64_t n);
};

constexpr std::array<Probe, 4> kProbes{{
    {[](Transaction& txn) { return number_at(txn, "n"); }, [](std::int64_t n) { return n; }},
    {[](Transaction& txn) { return number_at(txn, "odd"); }, [](std::int64_t n) { return n % 2 * n; }},
    {[](Transaction& txn) { return std::ssize(kv::list(txn, {}, false).items); },
     [](std::int64_t n) { return 1 + n % 2; }},
    {[](Transaction& txn) { return std::ssize(events::range(txn, "s", {})); },
     [](std::int64_t n) { return n < kWritesPerStreamTrim ? n : kEventsLeft + n % kWritesPerStreamTrim; }},
}};

class RaceTest : public DatabaseTest {
 protected:
  using Random = std::mt19937;

  void write_next() {
    versions_.at(written_ + 1) = write(&advance);
    ++written_;
  }

  // Calls `work` over and over, on a thread and in a session of its own.
  std::jthread repeat(void (RaceTest::*work)(Session&, std::int64_t recent, Random&)) {
    return std::jthread([this, work, seed = ++threads_](const std::stop_token& stop) {
      Session own(*database);
      for (Random random(seed); !stop.stop_requested() && !HasFailure(); std::this_thread::yield()) {
        const auto back = static_cast<std::int64_t>(random() % (1U << random() % 8));
        (this->*work)(own, std::max<std::int64_t>(1, written_ - back), random);
      }
    });
  }

 public:
  void trim(Session& own, std::int64_t n, Random& random) {
    own.trim(kDefaultRun, random() % 2 == 0 ? std::optional(versions_.at(n)) : std::nullopt);
  }

  void read_the_past(Session& own, std::int64_t n, Random& random) {
    const Probe& probe = kProbes.at(random() % kProbes.size());
    std::int64_t found = 0;
    const auto look = [&](Transaction& txn) { found = probe.read(txn); };
    if (earliest_if_trimmed([&] { own.read(kDefaultRun, At{versions_.at(n)}, look); })) return;
    EXPECT_EQ(found, probe.expected(n)) << "at write " << n;
    ++reads;
  }

  void fork_the_past(Session& own, std::int64_t n, Random& /*random*/) {
    const auto fork = [&](Transaction& txn) { runs::fork(txn, kDefaultRun, versions_.at(n), "fork"); };
    if (earliest_if_trimmed([&] { own.write(kDefaultRun, fork); })) return;
    own.trim(kDefaultRun);
    OpenTransaction open = own.begin("fork");
    own.write(kDefaultRun, [](Transaction& txn) { runs::erase(txn, "fork"); });
    own.trim(kDefaultRun);
    open.step([&](Transaction& txn) { expect_write(txn, n); });
    ++forks;
  }

  void read_snapshots(Session& own, std::int64_t /*n*/, Random& /*random*/) {
    const auto look = [](Transaction& txn) { expect_write(txn, number_at(txn, "n")); };
    OpenTransaction open = own.begin(kDefaultRun);
    own.read(kDefaultRun, look);
    open.step(look);
  }

  void read_the_feed(Session& own, std::int64_t n, Random& /*random*/) {
    changes::Batch batch;
    const auto look = [&](Transaction& txn) { batch = changes::read(txn, {.after = versions_.at(n)}); };
    if (earliest_if_trimmed([&] { own.read(kDefaultRun, look); })) return;
    for (const changes::Commit& commit : batch.commits) {
      ASSERT_EQ(commit.changes.size(), 3);
      EXPECT_EQ(commit.changes[0].entry.version.value, ++n);
    }
  }

  std::atomic<int> reads = 0;
  std::atomic<int> forks = 0;

 private:
  static void expect_write(Transaction& txn, std::int64_t n) {
    for (const Probe& probe : kProbes) EXPECT_EQ(probe.read(txn), probe.expected(n)) << "after write " << n;
  }

  std::array<TxnId, kWrites + 1> versions_{};
  std::atomic<std::int64_t> written_ = 0;
  unsigned threads_ = 0;
};

TEST_F(RaceTest, NobodyIsMisledByATrimUnderWay) {
  write([](Transaction& txn) { retention::set(txn, {.keep_last = 1}); });
  write_next();
  {
    const std::array threads{repeat(&RaceTest::trim), repeat(&RaceTest::read_the_past),
                             repeat(&RaceTest::fork_the_past), repeat(&RaceTest::read_snapshots),
                             repeat(&RaceTest::read_the_feed)};
    for (std::int64_t n = 2; n <= kWrites; ++n) {
      write_next();
      std::this_thread::sleep_for(std::chrono::microseconds(100));
    }
  }
  EXPECT_GT(reads, 0);
  EXPECT_GT(forks, 0);
}

}  // namespace
}  // namespace strata::test
