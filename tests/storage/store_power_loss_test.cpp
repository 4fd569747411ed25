// A store whose machine or process dies again and again, at any change to the disk, beside a list of commits.
// A seed fixes the commits and the faults, but not how the store's threads interleave.
#include <gtest/gtest.h>

#include <thread>

#include "storage/versions/erasures.hpp"
#include "tests/storage/faulty_disk.hpp"

namespace strata::storage::test {
namespace {

constexpr Space kCutSpace{1, 1};
constexpr std::size_t kCutKeys = 24;
constexpr int kDeaths = 4;

int seeds() {
  const char* given = secure_getenv("STRATA_FAULT_SEEDS");
  return given ? std::stoi(given) : 200;
}

void require(bool holds, const std::string& otherwise) {
  if (!holds) throw std::logic_error(otherwise);
}

class Lives {
 public:
  Lives(int seed, bool sync_each_group, std::optional<std::string> ignored_syncs = {})
      : random_(seed), ignored_syncs_(std::move(ignored_syncs)) {
    options_.sync_each_group = sync_each_group;
  }

  // The first promise that was broken, or "".
  std::string run() {
    try {
      for (int death = 0; death < kDeaths; ++death) live_and_die();
      disk_.set({});
      check_recovered(Store(options_));
    } catch (const std::exception& broken) {
      return broken.what();
    }
    return "";
  }

  FaultyDisk::Counts counts() const { return disk_.counts(); }
  int cuts_in_recovery() const { return cuts_in_recovery_; }

 private:
  struct Commit {
    Time timestamp = 0;
    std::map<std::string, std::string> writes;
    std::optional<std::pair<std::string, TxnId>> erased;
  };

  std::size_t below(std::size_t bound) { return random_() % bound; }

  void live_and_die() {
    FaultyDisk::Faults faults{.ignored_syncs = ignored_syncs_};
    if (below(3) == 0) {
      faults.failing_sync = std::vector{"log/", "index/", "MANIFEST"}[below(3)];
      faults.syncs_before_failure = below(20);
    }
    disk_.set(faults);
    disk_.cut_after(below(below(4) == 0 ? 50 : 500));
    const int failed_syncs = counts().failed_syncs;
    try {
      live();
    } catch (const Failure& failure) {
      require(counts().failed_syncs > failed_syncs && failure.kind() == Failure::Kind::Io, failure.what());
    }
    disk_.cut_now();
    if (below(3) == 0) return disk_.come_back_from_kill();
    disk_.come_back_from_power_loss(random_);
    if (!options_.sync_each_group) acknowledged_ = synced_.load();
  }

  void live() {
    Store store(options_);
    if (disk_.is_cut()) {
      ++cuts_in_recovery_;
      return;
    }
    check_recovered(store);
    // Some lives are short enough for the cut to fall into the closing.
    for (std::size_t left = below(300); left > 0 && !disk_.is_cut(); --left) {
      const TxnId version = commit(store);
      if (below(3) == 0)
        store.when_settled(version, [this, &store] { note(acknowledged_, store.durable()); });
      if (below(4) == 0) store.wait_until_durable(version);
      if (below(30) == 0) store.wait_until_flushed(version);
      store.wait_for_room();
      note(acknowledged_, store.durable());
      // In either durability, the log is synced before the version store takes from it.
      note(synced_, store.flushed());
    }
  }

  void note(std::atomic<TxnId>& promised, TxnId version) {
    const std::scoped_lock lock(mutex_);
    if (!disk_.is_cut()) promised = std::max(promised.load(), version);
  }

  TxnId commit(Store& store) {
    Commit commit{.timestamp = ++time_};
    // The time tells a commit from a lost one that had the same version.
    for (std::size_t left = 1 + below(4); left > 0; --left) {
      commit.writes[std::to_string(below(kCutKeys))] =
          std::to_string(time_) +
          std::string(below(below(20) == 0 ? 3000 : 200), static_cast<char>(random_()));
    }
    std::vector<RecordRef> records;
    records.reserve(commit.writes.size() + 1);
    for (const auto& [key, value] : commit.writes)
      records.push_back(Record::make(kCutSpace, key, {Kind::Value, value}));
    if (!commits_.empty() && below(40) == 0) {
      const TxnId old = 1 + below(commits_.size());
      commit.erased = {commits_[old - 1].writes.begin()->first, old};
      Erasures erasures;
      erasures.version({kCutSpace, commit.erased->first, old});
      records.push_back(erasures.to_record());
    }
    const TxnId version = store.commit(records, time_);
    commits_.push_back(std::move(commit));
    return version;
  }

  // The store must hold the commits up to some point, whole, and nothing else.
  void check_recovered(const Store& store) {
    const TxnId last = store.durable();
    require(last >= acknowledged_,
            "lost commits " + std::to_string(last + 1) + " to " + std::to_string(acknowledged_));
    require(last <= commits_.size(), "a commit came back that an earlier start did without");
    commits_.resize(last);
    acknowledged_ = last;
    synced_ = last;

    using Contents = std::map<std::pair<std::string, TxnId>, std::pair<Time, std::string>>;
    Contents expected;
    for (TxnId version = 1; version <= last; ++version) {
      const Commit& commit = commits_[version - 1];
      for (const auto& [key, value] : commit.writes) expected[{key, version}] = {commit.timestamp, value};
      if (commit.erased) expected.erase(*commit.erased);
    }
    Contents found;
    for (std::size_t key = 0; key < kCutKeys; ++key) {
      store.versions({kCutSpace, std::to_string(key)}, [&](const RecordRef& record) {
        found[{std::to_string(key), record->version()}] = {record->timestamp(),
                                                           std::string(record->payload())};
        return true;
      });
    }
    require(found == expected, "the records are not those of commits 1 to " + std::to_string(last));
    require(store.last_change(kCutSpace, last) == last, "the journal ends elsewhere");
    require(store.version_at(time_) == last, "the timeline ends elsewhere");
  }

  std::mt19937_64 random_;
  std::optional<std::string> ignored_syncs_;
  FaultyDisk disk_;
  StoreOptions options_ = disk_.store_options();
  std::vector<Commit> commits_;
  Time time_ = 0;
  int cuts_in_recovery_ = 0;

  std::mutex mutex_;
  std::atomic<TxnId> acknowledged_ = 0;
  std::atomic<TxnId> synced_ = 0;
};

TEST(PowerLoss, NothingAcknowledgedIsLostAndNoCommitIsHalfThere) {
  std::map<std::string, int> reached;
  std::mutex mutex;
  const auto run_from = [&](int first) {
    for (int seed = first; seed < seeds(); seed += FaultyDisk::kMaxAtOnce) {
      Lives lives(seed, /*sync_each_group=*/seed % 2 == 0);
      EXPECT_EQ(lives.run(), "") << "with the seed " << seed;
      const std::scoped_lock lock(mutex);
      reached["cuts in recovery"] += lives.cuts_in_recovery();
      reached["ingested files"] += lives.counts().ingested_files;
      reached["reused segments"] += lives.counts().reused_segments;
      reached["trimmed segments"] += lives.counts().trimmed_segments;
      reached["failed syncs"] += lives.counts().failed_syncs;
    }
  };
  // Side by side, since RocksDB rests for a second after a failure.
  std::vector<std::jthread> threads(FaultyDisk::kMaxAtOnce);
  for (int first = 0; first < FaultyDisk::kMaxAtOnce; ++first) threads[first] = std::jthread(run_from, first);
  for (std::jthread& thread : threads) thread.join();
  for (const auto& [what, count] : reached) {
    EXPECT_GT(count, 0) << what;
    RecordProperty(what, count);
  }
}

TEST(PowerLoss, TheTestNoticesEachKindOfSyncThatIsLeftOut) {
  // A segment is opened while it still has the name of a spare.
  for (const char* ignored : {".spare", "log/.", ".sst", "MANIFEST", "index/."}) {
    int seed = 0;
    while (seed < 200 && Lives(seed, /*sync_each_group=*/true, ignored).run().empty()) ++seed;
    EXPECT_LT(seed, 200) << ignored;
  }
}

}  // namespace
}  // namespace strata::storage::test
