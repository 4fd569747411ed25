// The store beside a std::map. Memory is so small that the memtable, eviction and the version store all take
// part.
#include <gtest/gtest.h>

#include <algorithm>
#include <array>
#include <map>
#include <random>
#include <set>
#include <thread>

#include "storage/cursor.hpp"
#include "tests/storage/fixture.hpp"

namespace strata::storage::test {
namespace {

using Lines = std::vector<std::string>;

// Neighbours in the version store, and numbers on both sides of a change of width.
const std::vector<Space> spaces{{0, 0}, {0, 1}, {1, 255}, {1, 0}, {255, 255}, {256, 0}};

std::string describe(std::string_view key, const Content& content, Stamp stamp) {
  return std::string(key) + " v" + std::to_string(stamp.version) + " t" + std::to_string(stamp.timestamp) +
         " x" + std::to_string(content.expires_at) + (content.kind == Kind::Value ? " = " : " deleted ") +
         std::string(content.payload);
}

std::string describe(const RecordRef& record) {
  return record ? describe(record->key(), record->content(), record->stamp()) : "none";
}

class Comparison {
 public:
  Comparison(std::uint64_t seed, std::size_t memory, std::size_t min_ingest_bytes)
      : random_(seed),
        options_{.folder = folder_.path(),
                 .memory = memory,
                 .sync_each_group = false,
                 .uncached_table = 0,
                 .min_ingest_bytes = min_ingest_bytes} {
    reopen();
  }

  void step() {
    commit();
    if (below(20) == 0) store_->wait_until_durable(newest_);
    store_->wait_for_room();
    if (below(400) == 0) reopen();
    // Mostly recent, where the memtable and the version store meet.
    const TxnId upto = newest_ - below(std::min<TxnId>(below(2) == 0 ? 30 : newest_, newest_) + 1);
    const Space space = any_space();
    for (int i = 0; i < 4; ++i) check_key(space, any_key(space), upto);
    check_key(space, any_key(space), kNewest);
    check_last_change(space, upto);
    if (below(8) == 0) check_range(space, any_range(space), upto);
    if (below(16) == 0) check_changes(space, below(upto + 1), upto);
  }

  void check_everything_after_reopening() {
    reopen();
    for (const Space space : spaces) {
      check_range(space, {}, newest_);
      check_changes(space, 0, newest_);
    }
  }

 private:
  struct Expected {
    std::map<std::string, std::map<TxnId, std::string, std::greater<>>> keys;
    std::map<TxnId, std::set<std::string>> commits;
  };

  std::uint64_t below(std::uint64_t bound) { return random_() % bound; }
  Space any_space() { return spaces[below(2) == 0 ? 1 : below(spaces.size())]; }

  // Short keys are hot, and are prefixes of the longer ones. The version store sorts by 11 bytes at a time,
  // after those that a batch's keys share, so stems end around multiples of that, and in one space all keys
  // have one.
  std::string any_key(Space space) {
    constexpr std::string_view kStem("tenant\0\0/\xFF\0\0user/\0\0\0\0\0\0\0/session/", 33);
    constexpr std::array<std::size_t, 8> kStemSizes{0, 0, 0, 9, 11, 20, 22, 33};
    const std::string_view stem = kStem.substr(0, kStemSizes.at(below(kStemSizes.size())));
    return std::string(space == spaces.back() ? kStem : "").append(stem) + any_ending();
  }

  std::string any_ending() {
    constexpr std::string_view kAlphabet("\0\1a\xFE\xFF", 5);
    std::string key(below(6), '\0');
    for (char& each : key) each = kAlphabet[below(kAlphabet.size())];
    return key;
  }

  KeyRange any_range(Space space) {
    if (below(2) == 0) return KeyRange::with_prefix(any_key(space).substr(0, below(2) == 0 ? 2 : below(40)));
    return {any_key(space), below(3) == 0 ? std::nullopt : std::optional(any_key(space))};
  }

  void reopen() {
    store_.reset();
    store_ = std::make_unique<Store>(options_);
    EXPECT_EQ(store_->durable(), newest_);
    EXPECT_EQ(store_->last_commit().timestamp, time_);
  }

  void commit() {
    time_ += static_cast<Time>(1 + below(1'000'000));
    const Stamp stamp{++newest_, time_};
    std::vector<RecordRef> records;
    for (std::uint64_t left = 1 + below(below(50) == 0 ? 600 : 4); left > 0; --left) {
      const Space space = any_space();
      const std::string key = any_key(space);
      if (!expected_[space].commits[newest_].insert(key).second) continue;
      const std::string payload(below(150), static_cast<char>(random_()));
      const Content content = below(5) == 0 ? Content{Kind::Deletion}
                                            : Content{Kind::Value, payload, below(4) == 0 ? time_ : kNever};
      records.push_back(Record::make(space, key, content));
      expected_[space].keys[key][newest_] = describe(key, content, stamp);
    }
    EXPECT_EQ(store_->commit(records, time_), newest_);
  }

  void check_key(Space space, const std::string& key, TxnId upto) {
    const std::size_t max_count = below(10) == 0 ? 1000 : 1 + below(3);
    const auto& history = expected_[space].keys[key];
    Lines expected;
    for (auto at = history.lower_bound(upto); at != history.end() && expected.size() < max_count; ++at) {
      expected.push_back(at->second);
    }
    EXPECT_EQ(describe(store_->get({space, key, upto})), expected.empty() ? "none" : expected.front());
    Lines found;
    store_->versions({space, key, upto}, [&](const RecordRef& record) {
      found.push_back(describe(record));
      return found.size() < max_count;
    });
    EXPECT_EQ(found, expected);
  }

  void check_range(Space space, const KeyRange& range, TxnId upto) {
    Lines expected;
    for (const auto& [key, history] : expected_[space].keys) {
      if (key < range.from || (range.to && key >= *range.to)) continue;
      if (const auto at = history.lower_bound(upto); at != history.end()) expected.push_back(at->second);
    }
    Lines found;
    Cursor cursor(*store_, space, range, upto);
    while (const RecordRef record = cursor.next()) found.push_back(describe(record));
    EXPECT_EQ(found, expected);
  }

  void check_changes(Space space, TxnId after, TxnId upto) {
    const auto& commits = expected_[space].commits;
    while (after < upto) {
      const ChangePage page = store_->changes(space, after, upto);
      ASSERT_TRUE(page.through > after && page.through <= upto) << after << " " << page.through;
      EXPECT_TRUE(std::ranges::is_sorted(page.changes, {}, &Change::version));
      std::map<TxnId, std::set<std::string>> found;
      for (const Change& change : page.changes) EXPECT_TRUE(found[change.version].insert(change.key).second);
      EXPECT_EQ(found, decltype(found)(commits.upper_bound(after), commits.upper_bound(page.through)));
      after = page.through;
    }
  }

  void check_last_change(Space space, TxnId upto) {
    const auto& commits = expected_[space].commits;
    const auto later = commits.upper_bound(upto);
    EXPECT_EQ(store_->last_change(space, upto), later == commits.begin() ? 0 : std::prev(later)->first);
  }

  TemporaryFolder folder_;
  std::mt19937_64 random_;
  StoreOptions options_;
  std::unique_ptr<Store> store_;
  std::map<Space, Expected> expected_;
  TxnId newest_ = 0;
  Time time_ = 0;
};

TEST(StoreModel, AgreesWithAMap) {
  // Batches reach the version store as files of their own: some, all, none, and all again.
  using Sizes = std::pair<std::size_t, std::size_t>;
  for (const auto& [memory, min_ingest_bytes] :
       {Sizes{64U << 10U, 9U << 10U}, {512U << 10U, 0}, {1U << 20U, 1U << 30U}, {64U << 20U, 0}}) {
    Comparison comparison(/*seed=*/memory, memory, min_ingest_bytes);
    for (int step = 0; step < 1200; ++step) {
      comparison.step();
      ASSERT_FALSE(HasFailure()) << "with the seed and memory " << memory << ", at step " << step;
    }
    comparison.check_everything_after_reopening();
  }
}

TEST(StoreModel, AKeysVersionsMayFillSeveralPagesOfTheMemTable) {
  const TemporaryFolder folder;
  Store store({.folder = folder.path(), .memory = 16U << 20U});
  // Nobody waits for these, so they stay in the memtable.
  while (store.last_commit().version < 3 * MemTable::kPage) {
    RecordRef record = Record::make({}, "hot", {});
    store.commit({&record, 1}, 0);
  }
  TxnId expected = 3 * MemTable::kPage;
  store.versions({{}, "hot"}, [&](const RecordRef& record) { return record->version() == expected--; });
  EXPECT_EQ(expected, 0);
}

TEST(StoreModel, ABulkLoadLeavesHotKeysInTheCache) {
  constexpr Space kKeyed{0, 1};
  constexpr Space kStreamed{0, 2};
  const TemporaryFolder folder;
  Store store({.folder = folder.path(), .memory = 8U << 20U, .sync_each_group = false, .uncached_table = 2});
  const auto write = [&](Space space, const std::string& stem, int count) {
    for (int number = 0; number < count; ++number) {
      RecordRef record = Record::make(space, stem + std::to_string(number), {Kind::Value, "value"});
      store.commit({&record, 1}, 0);
      store.wait_for_room();
    }
    store.wait_until_flushed(store.newest());
  };
  const auto misses_of_hot_keys = [&] {
    const std::uint64_t before = store.stats().cache.misses;
    for (int number = 0; number < 1'000; ++number)
      EXPECT_TRUE(store.get({kKeyed, "hot" + std::to_string(number)}));
    return store.stats().cache.misses - before;
  };
  write(kKeyed, "hot", 1'000);
  EXPECT_EQ(misses_of_hot_keys(), 0);
  write(kStreamed, "event", 100'000);
  write(kKeyed, "cold", 100'000);
  EXPECT_EQ(misses_of_hot_keys(), 0);
}

// Commit N writes N to the key N % kKeys, so a reader can work out what any snapshot holds.
constexpr TxnId kKeys = 300;
constexpr Space kSpace{7, 1};

std::string key_of(TxnId version) { return std::to_string(1000 + version % kKeys); }
TxnId last_write(TxnId key, TxnId upto) { return upto - (upto - key) % kKeys; }

void check_snapshot(const Store& store, TxnId upto) {
  Cursor cursor(store, kSpace, {}, upto);
  for (TxnId key = 0; key < kKeys; ++key) {
    const TxnId version = last_write(key, upto);
    for (const RecordRef& record : {cursor.next(), store.get({kSpace, key_of(key), upto})}) {
      ASSERT_TRUE(record);
      ASSERT_EQ(record->version(), version);
      ASSERT_EQ(record->payload(), std::to_string(version));
    }
  }
  EXPECT_FALSE(cursor.next());
  EXPECT_EQ(store.last_change(kSpace, upto), upto);

  TxnId older = upto + kKeys;
  store.versions({kSpace, key_of(upto), upto}, [&](const RecordRef& record) {
    EXPECT_EQ(record->version(), older -= kKeys);
    return true;
  });
  EXPECT_LE(older, kKeys);

  for (TxnId seen = upto - kKeys; seen < upto;) {
    const ChangePage page = store.changes(kSpace, seen, upto);
    ASSERT_FALSE(page.changes.empty());
    for (const Change& change : page.changes) ASSERT_EQ(change.version, ++seen);
    ASSERT_EQ(page.through, seen);
  }
}

TEST(StoreModel, ReadersSeeTheirSnapshotsWhileAWriterGoesOn) {
  const TemporaryFolder folder;
  Store store({.folder = folder.path(), .memory = 64U << 10U, .sync_each_group = false});
  std::atomic<TxnId> newest = 0;
  const auto write = [&] {
    const TxnId version = newest + 1;
    RecordRef record = Record::make(kSpace, key_of(version), {Kind::Value, std::to_string(version)});
    newest = store.commit({&record, 1}, static_cast<Time>(version));
    store.wait_for_room();
  };
  while (newest < 2 * kKeys) write();

  std::atomic<int> snapshots = 0;
  std::vector<std::jthread> readers;
  for (const TxnId lag : {0, 0, 50}) {
    readers.emplace_back([&, lag](const std::stop_token& stop) {
      for (; !stop.stop_requested() && !HasFailure(); ++snapshots) check_snapshot(store, newest - lag);
    });
  }
  while ((newest < 10'000 || snapshots < 30) && !HasFailure()) write();
}

}  // namespace
}  // namespace strata::storage::test
