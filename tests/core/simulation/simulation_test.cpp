// Random work on a database and on a model of the contract. STRATA_MODEL_SEEDS sets how many seeds run.
#include <thread>

#include "core/runs.hpp"
#include "tests/core/simulation/trims.hpp"

namespace strata::test {
namespace {

constexpr int kSteps = 400;
constexpr std::size_t kMaxRuns = 6;
// Long enough for the flusher and then the trimmer or the expirer.
constexpr std::chrono::milliseconds kDwell{1100};

int seeds() {
  const char* given = secure_getenv("STRATA_MODEL_SEEDS");
  return given ? std::stoi(given) : 8;
}

class ModelTest : public Trims, public testing::WithParamInterface<int> {
 protected:
  void act(RunModel& run) {
    const std::uint64_t choice = below(100);
    if (choice < 55) return write_some(run);
    if (choice < 60) return begin(run);
    if (choice < 65) return commit_the_oldest();
    if (choice < 72) return fork(run);
    if (choice < 82) return merge(run);
    if (choice < 85) return erase_run(run);
    // A third of the seeds have no retention, so that more reads must be right and more counts exact.
    if (choice < 88 && GetParam() % 3 != 2) return set_retention(run);
    if (choice < 91) return trim_by_retention(run);
    if (choice < 95) return trim_before(run);
    if (choice < 99) return trim_stream(run);
    if (one_in(2)) return close_run(run);
    open.clear();
    allow_for_retention();
    reopen();
  }

  void look(const RunModel& run) {
    session->read(run.name, [&](Transaction& txn) { check_present(txn, run, any_query(run)); });
    check_past(run, any_query(run), At{any_version()});
    check_past(run, any_query(run), AsOf{pick(commits).time - (one_in(2) ? 1 : 0)});
    check_counter(run);
    if (const Subject key = any_subject(); !is_stream(key)) check_history(run, key);
    if (one_in(3)) check_feed(run);
    if (one_in(3)) check_part_of_the_feed(run);
    if (one_in(3)) read_in_open_transactions();
    if (!run.parent) return;
    check_past(run, any_query(run), At{one_in(2) ? run.forked_at : run.merge_base});
    check_diff(run);
  }

 private:
  void check_part_of_the_feed(const RunModel& run) {
    changes::Query query{.after = any_version(), .prefix = one_in(2) ? "a" : "", .limit = 3};
    if (one_in(2)) query.primitive = any_subject().primitive;
    if (!earliest_if_trimmed([&] { read_feed(run, query); })) return;
    allow_for_retention();
    EXPECT_FALSE(run.feed_must_be_whole(query.after.value_or(0)));
  }

  void fork(RunModel& parent) {
    if (living_runs().size() == kMaxRuns) return;
    const std::string name = fmt::format("run{}", runs.size());
    const std::optional<TxnId> at = one_in(2) ? std::optional(any_version()) : std::nullopt;
    const auto work = [&](Transaction& txn) {
      runs::fork(txn, parent.name, at, name);
      const Point made = record(txn, parent, {});
      runs.push_back(parent.fork(name, at.value_or(made.version - 1), made));
      pins.insert(runs.back().forked_at);
    };
    if (!earliest_if_trimmed([&] { write(work); })) return;
    allow_for_retention();
    EXPECT_FALSE(parent.must_be_whole(at.value_or(kLatest))) << "fork of " << parent.name;
  }

  void merge(RunModel& fork) {
    if (!fork.parent || fork.parent->closed) return;
    const auto on_conflict = static_cast<forks::OnConflict>(below(3));
    Array conflicts;
    const auto work = [&](Transaction& txn) {
      const MergePlan plan(fork, on_conflict, txn.now());
      conflicts = plan.conflicts;
      const std::optional<TxnId> version = forks::merge(txn, fork.name, on_conflict);
      EXPECT_TRUE(conflicts.empty());
      EXPECT_TRUE(version || plan.writes.empty());
      if (!pending_version(txn)) return;
      for (const auto& [name, made] : fork.collections) {
        if (made > fork.merge_base) fork.parent->collections.emplace(name, txn.own_version());
      }
      fork.merge_base = record(txn, *fork.parent, plan.writes).version;
      fork.traces_in_parent = plan.traces_in_parent;
      pins.insert(fork.merge_base);
    };
    try {
      write(work, fork.parent->name);
    } catch (const Error& error) {
      ASSERT_EQ(error.reason(), "merge_conflict");
      EXPECT_TRUE(std::ranges::is_permutation(error.details().find("conflicts")->as<Array>(), conflicts));
    }
  }

  void erase_run(RunModel& run) {
    const bool has_forks = std::ranges::count(living_runs(), &run, &RunModel::parent) != 0;
    allow_for_retention();
    const std::string outcome =
        outcome_of([&] { write([&](Transaction& txn) { runs::erase(txn, run.name); }); });
    EXPECT_EQ(outcome, !run.parent ? "default_run" : has_forks ? "has_forks" : "ok");
    run.deleted = outcome == "ok";
  }

  void close_run(RunModel& run) {
    if (!run.parent) return;
    write([&](Transaction& txn) { runs::close(txn, run.name); });
    run.closed = true;
  }
};

TEST_P(ModelTest, EveryReadIsRightOrTrimmed) {
  random.seed(GetParam());
  const bool dwells = GetParam() % 4 == 0;
  for (int step = 1; step <= kSteps && !HasFailure(); ++step) {
    SCOPED_TRACE(fmt::format("step {}", step));
    now += one_in(30) ? -100 * kMillisecond : static_cast<Timestamp>(below(20 * kMillisecond));
    act(*pick(living_runs()));
    if (dwells && step % (kSteps / 3) == 0) std::this_thread::sleep_for(kDwell);
    look(*pick(living_runs()));
  }
  for (const RunModel* run : living_runs()) check_feed(*run);
}

INSTANTIATE_TEST_SUITE_P(Seeds, ModelTest, testing::Range(0, seeds()));

}  // namespace
}  // namespace strata::test
