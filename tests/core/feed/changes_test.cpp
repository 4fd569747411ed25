// The feed under a prefix, which finds its commits by the journal or by the keys, and under a name used
// again.
#include "core/changes.hpp"

#include <fmt/core.h>

#include <random>

#include "core/events.hpp"
#include "core/runs.hpp"
#include "core/vectors.hpp"
#include "tests/core/fixture.hpp"

namespace strata::test {
namespace {

class ChangesTest : public DatabaseTest {
 protected:
  using Followed = std::pair<std::vector<std::string>, TxnId>;

  // Mostly under "busy".
  void write_some(std::string_view run, int commits) {
    Session eager(*database, Session::Pace::Pipelined);
    for (int n = 0; n < commits; ++n) {
      const std::string name = fmt::format("{}{}", random_() % 400 == 0 ? "rare" : "busy", random_() % 3);
      const std::string other = random_() % 400 == 0 ? "rare" : "busy";
      eager.write(run, [&](Transaction& txn) {
        switch (random_() % 4) {
          case 0: kv::set(txn, name, n); break;
          case 1: kv::erase(txn, name); break;
          case 2: events::append(txn, name, "t", n); break;
          default: vectors::set(txn, other, name, std::vector{1.0F}, Object());
        }
      });
    }
    write([](Transaction& txn) { kv::set(txn, "busy", 0); }, run);
  }

  // Reads by `query`, keeps what is under `prefix`, and returns that and the last cursor.
  Followed follow(std::string_view run, changes::Query query, std::string_view prefix) {
    std::vector<std::string> lines;
    for (bool more = true; more;) {
      const changes::Batch batch = read([&](Transaction& txn) { return changes::read(txn, query); }, run);
      for (const changes::Commit& commit : batch.commits) {
        for (const auto& [subject, entry] : commit.changes) {
          const bool by_collection = query.prefix_names_collections && subject.collection;
          if ((by_collection ? *subject.collection : subject.key).starts_with(prefix))
            lines.push_back(fmt::format("{} {} {}", commit.version, name_of(subject.primitive), subject.key));
        }
      }
      more = !batch.commits.empty();
      query.after = batch.cursor;
    }
    return {lines, query.after.value_or(0)};
  }

 private:
  std::mt19937 random_{7};  // NOLINT(cert-msc32-c,cert-msc51-cpp)
};

TEST_F(ChangesTest, APrefixGivesWhatTheWholeFeedHasUnderIt) {
  write_some(kDefaultRun, 12'000);
  write([](Transaction& txn) { runs::fork(txn, kDefaultRun, {}, "fork"); });
  write_some(kDefaultRun, 1000);
  write_some("fork", 12'000);
  for (const char* run : {"default", "fork"}) {
    for (const bool by_collection : {false, true}) {
      for (const char* prefix : {"rare", "rare1", "nothing"}) {
        const changes::Query whole{.after = 500, .prefix_names_collections = by_collection};
        const Followed expected = follow(run, whole, prefix);
        EXPECT_EQ(expected.first.empty(), prefix == std::string("nothing"));
        for (const std::int64_t limit : {3, 1000}) {
          changes::Query query = whole;
          query.prefix = prefix;
          query.limit = limit;
          EXPECT_EQ(follow(run, query, ""), expected) << run << ' ' << prefix << ' ' << limit;
        }
      }
    }
  }
}

TEST_F(ChangesTest, AKeyThatWasTrimmedAwayFarIntoTheJournalIsNotPassedOver) {
  write_some(kDefaultRun, 6000);
  write([](Transaction& txn) { kv::set(txn, "gone", 1); });
  const TxnId erased = write([](Transaction& txn) { kv::erase(txn, "gone"); });
  session->trim(kDefaultRun, erased + 1);
  EXPECT_EQ(earliest_if_trimmed([&] { follow(kDefaultRun, {.after = 0, .prefix = "gone"}, ""); }), erased);
}

TEST_F(ChangesTest, AForksCursorForNowIsItsOwnLastCommitThoughNoFeedReportsThat) {
  const auto now_in_fork = [&] {
    return read([](Transaction& txn) { return changes::read(txn, {}).cursor; }, "fork");
  };
  const auto write_in_parent = [&] { write([](Transaction& txn) { events::append(txn, "s", "t", 1); }); };
  write_in_parent();
  const TxnId forked = write([](Transaction& txn) { runs::fork(txn, kDefaultRun, {}, "fork"); });
  write_in_parent();
  EXPECT_EQ(now_in_fork(), forked);
  const TxnId trimmed = write([](Transaction& txn) { events::trim(txn, "s", 2); }, "fork");
  write_in_parent();
  EXPECT_EQ(now_in_fork(), trimmed);
}

TEST_F(ChangesTest, ACursorOfADeletedRunDoesNotPassForOneOfItsNamesake) {
  const auto set = [&](std::string_view run) {
    return write([](Transaction& txn) { kv::set(txn, "k", 1); }, run);
  };
  const auto outcome_at = [&](TxnId cursor) {
    return outcome_of(
        [&] { session->read("name", [&](Transaction& txn) { runs::check_cursor(txn, "name", cursor); }); });
  };
  const TxnId earlier = set(kDefaultRun);
  std::vector<TxnId> of_deleted_runs;
  std::vector<TxnId> inherited;
  for (int life = 0; life < 2; ++life) {
    write([](Transaction& txn) { runs::create(txn, "name"); });
    of_deleted_runs.push_back(set("name"));
    inherited.push_back(set(kDefaultRun));
    write([](Transaction& txn) { runs::erase(txn, "name"); });
  }
  write([](Transaction& txn) { runs::fork(txn, kDefaultRun, {}, "name"); });
  reopen();
  for (const TxnId cursor : of_deleted_runs) EXPECT_EQ(outcome_at(cursor), "run");
  for (const TxnId cursor : {TxnId{0}, earlier, inherited[0], inherited[1], set("name")})
    EXPECT_EQ(outcome_at(cursor), "ok") << cursor;
}

}  // namespace
}  // namespace strata::test
