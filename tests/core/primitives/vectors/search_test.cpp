// Searches beside brute force. STRATA_SEEDS runs more seeds.
#include <algorithm>
#include <cmath>
#include <fstream>
#include <map>
#include <random>
#include <thread>

#include "core/runs.hpp"
#include "core/vectors.hpp"
#include "tests/core/fixture.hpp"
#include "tests/core/primitives/vectors/plain_distance.hpp"

namespace strata::test {
namespace {

using Keys = std::vector<std::string>;

struct Stored {
  Vector vector;
  std::int64_t tag = 0;
};
using Contents = std::map<std::string, Stored>;

Keys brute_force(const Contents& contents, const Vector& query, Metric metric, std::size_t k,
                 std::int64_t below_tag) {
  std::vector<std::pair<double, std::string>> all;
  for (const auto& [key, stored] : contents) {
    if (stored.tag < below_tag) all.emplace_back(plain_distance(query, stored.vector, metric), key);
  }
  std::ranges::sort(all);
  Keys keys;
  for (std::size_t i = 0; i < std::min(k, all.size()); ++i) keys.push_back(all[i].second);
  return keys;
}

class SearchTest : public DatabaseTest {
 protected:
  static constexpr std::int64_t kTags = 1000;

  std::size_t below(std::size_t end) { return random() % end; }

  // Small whole numbers, so that sums are exact and ties are real. Only a few components vary freely.
  Vector random_vector() {
    Vector vector(dim);
    for (std::size_t i = 0; i < dim; ++i)
      vector[i] = i < 6 ? static_cast<float>(below(15)) - 7 : vector[i % 6];
    if (std::ranges::count(vector, 0.0F) == std::ssize(vector)) vector[0] = 1;
    return vector;
  }

  void put(Transaction& txn, Contents& contents, const std::string& key) {
    const Stored& stored = contents[key] = {random_vector(), static_cast<std::int64_t>(below(kTags))};
    vectors::set(txn, "c", key, stored.vector, Object{{"tag", stored.tag}});
  }

  void churn(Transaction& txn, Contents& contents, std::size_t keys, std::size_t writes) {
    while (writes-- > 0) {
      const std::string key = std::to_string(below(keys));
      if (below(3) != 0) {
        put(txn, contents, key);
      } else {
        EXPECT_EQ(vectors::erase(txn, "c", key), contents.erase(key) == 1);
      }
    }
  }

  static Keys search(Transaction& txn, vectors::Query query, std::int64_t below_tag) {
    const Object filter{{"tag", Object{{"$lt", below_tag}}}};
    if (below_tag < kTags) query.filter = &filter;
    Keys keys;
    for (const vectors::Hit& hit : vectors::search(txn, "c", query)) keys.push_back(hit.key);
    return keys;
  }

  // Returns what is wrong, since a read of the past may only be judged once it has returned.
  std::string fault_in(Transaction& txn, const Contents& contents) {
    const Vector query = random_vector();
    const std::int64_t k = 1 + static_cast<std::int64_t>(below(20));
    const std::int64_t below_tag = std::array<std::int64_t, 3>{kTags, 500, 30}[below(3)];
    const Keys found = search(txn, {.vector = query, .k = k, .exact = true}, below_tag);
    const Keys wanted = brute_force(contents, query, metric, k, below_tag);
    if (found != wanted) return testing::PrintToString(found) + " is not " + testing::PrintToString(wanted);
    return vectors::collections(txn).at(0).count == contents.size() ? "" : "the count is wrong";
  }

  double recall(std::string_view run, const Contents& contents, std::int64_t below_tag,
                std::optional<std::int64_t> ef = {}) {
    std::size_t right = 0;
    std::size_t wanted = 0;
    for (int round = 0; round < 8; ++round) {
      const Vector query = random_vector();
      const Keys truth = brute_force(contents, query, metric, 10, below_tag);
      const Keys found =
          read([&](Transaction& txn) { return search(txn, {.vector = query, .ef = ef}, below_tag); }, run);
      EXPECT_EQ(found.size(), truth.size());
      const double reach =
          truth.empty() ? 0 : plain_distance(query, contents.at(truth.back()).vector, metric);
      for (const std::string& key : found) {
        EXPECT_LT(contents.at(key).tag, below_tag);
        right += plain_distance(query, contents.at(key).vector, metric) <= reach ? 1 : 0;
      }
      wanted += truth.size();
    }
    return static_cast<double>(right) / static_cast<double>(wanted);
  }

  void create() {
    write([&](Transaction& txn) { vectors::create(txn, "c", static_cast<std::int64_t>(dim), metric); });
  }

  void await_index() {
    while (database->stats().vector_index_backlog != 0)
      std::this_thread::sleep_for(std::chrono::milliseconds(5));
  }

  // Enough to be given a graph.
  Contents fill_large_collection() {
    dim = 1200;
    options.memory = 128U << 20U;
    reopen();
    create();
    Contents contents;
    write([&](Transaction& txn) {
      for (int key = 0; key < 4800; ++key) put(txn, contents, std::to_string(key));
    });
    return contents;
  }

  std::mt19937_64 random{1};
  std::size_t dim = 7;
  Metric metric = Metric::L2;
};

class SeededSearchTest : public SearchTest, public testing::WithParamInterface<int> {
 protected:
  struct Past {
    std::string run;
    TxnId version;
    Contents contents;
  };
  struct Open {
    OpenTransaction txn;
    Contents contents;
  };

  void fork(const Past& from) {
    const std::string name = "fork" + std::to_string(random());
    if (outcome_of([&] {
          write([&](Transaction& txn) { runs::fork(txn, from.run, from.version, name); });
        }) == "ok") {
      runs[name] = from.contents;
    }
  }

  void act(const std::string& run, Contents& contents) {
    const std::size_t choice = below(100);
    if (choice < 70) {
      write([&](Transaction& txn) { churn(txn, contents, 60, 1 + below(12)); }, run);
      pasts.push_back({run, session->seen(), contents});
    } else if (choice < 76 && runs.size() < 8 && !pasts.empty()) {
      fork(below(2) == 0 ? pasts.back() : pasts[below(pasts.size())]);
    } else if (choice < 82) {
      opens.push_back({session->begin(run), contents});
      opens.back().txn.step([&](Transaction& txn) { churn(txn, opens.back().contents, 60, below(6)); });
    } else if (choice < 84) {
      session->trim(run, session->seen() - below(std::min<TxnId>(session->seen(), 40)));
    } else if (choice < 86) {
      write(
          [&](Transaction& txn) {
            vectors::drop(txn, "c");
            vectors::create(txn, "c", static_cast<std::int64_t>(dim), metric);
          },
          run);
      contents.clear();
    } else if (choice < 88) {
      opens.clear();
      reopen();
    } else if (choice < 93) {
      await_index();
    }
  }

  void check(const std::string& run, const Contents& contents) {
    ASSERT_EQ(read([&](Transaction& txn) { return fault_in(txn, contents); }, run), "");
    if (!opens.empty()) {
      Open& open = opens[below(opens.size())];
      open.txn.step([&](Transaction& txn) { ASSERT_EQ(fault_in(txn, open.contents), ""); });
    }
    if (pasts.empty()) return;
    const Past& past = pasts[below(pasts.size())];
    std::string fault;
    const std::string outcome = outcome_of([&] {
      session->read(past.run, At{past.version},
                    [&](Transaction& txn) { fault = fault_in(txn, past.contents); });
    });
    ASSERT_TRUE(outcome == "trimmed" || (outcome == "ok" && fault.empty())) << outcome << fault;
    right_pasts += outcome == "ok" ? 1 : 0;
  }

  std::map<std::string, Contents> runs{{"default", {}}};
  std::vector<Past> pasts;
  std::vector<Open> opens;
  int right_pasts = 0;
};

TEST_P(SeededSearchTest, AgreesWithBruteForceAcrossChurnForksTransactionsAndRestarts) {
  random.seed(GetParam());
  metric = static_cast<Metric>(GetParam() % 3);
  dim = std::array<std::size_t, 4>{1, 7, 33, 70}[GetParam() % 4];
  create();
  for (int step = 0; step < 400 && !HasFailure(); ++step) {
    auto& [run, contents] = *std::next(runs.begin(), static_cast<std::ptrdiff_t>(below(runs.size())));
    act(run, contents);
    check(run, contents);
  }
  EXPECT_GT(right_pasts, 20);
}

INSTANTIATE_TEST_SUITE_P(Seeds, SeededSearchTest,
                         testing::Range(0, std::getenv("STRATA_SEEDS")
                                               ? std::stoi(std::getenv("STRATA_SEEDS"))
                                               : 4));

TEST_F(SearchTest, AGraphServesFiltersAndForksAndIsReplacedOnceMostlyDead) {
  Contents contents = fill_large_collection();
  EXPECT_GE(recall("default", contents, kTags), 0.95) << "while it is being built";
  await_index();
  const std::uint64_t full = database->stats().vector_index_bytes;
  for (const std::int64_t below_tag : {kTags, kTags / 2, kTags / 20, std::int64_t{1}}) {
    EXPECT_GE(recall("default", contents, below_tag), 0.95);
    EXPECT_GE(recall("default", contents, below_tag, 50), 0.95);
  }

  Contents forked = contents;
  write([](Transaction& txn) { runs::fork(txn, "default", {}, "fork"); });
  write([&](Transaction& txn) { churn(txn, forked, 4800, 200); }, "fork");
  write([&](Transaction& txn) {
    for (int key = 0; key < 4000; ++key)
      vectors::erase(txn, "c", contents.extract(std::to_string(key)).key());
  });
  await_index();
  EXPECT_GE(recall("fork", forked, kTags, 50), 0.95);
  EXPECT_GE(recall("default", contents, kTags, 50), 0.95);
  EXPECT_LT(database->stats().vector_index_bytes, full * 11 / 10) << "a fork shares its parent's index";

  write([](Transaction& txn) { runs::erase(txn, "fork"); });
  while (database->stats().vector_index_bytes > full / 4)
    std::this_thread::sleep_for(std::chrono::milliseconds(20));
  EXPECT_EQ(read([&](Transaction& txn) { return fault_in(txn, contents); }), "");
}

// Each of these once made a walk miss most of the nearest.
TEST_F(SearchTest, AwkwardVectorsDoNotMisleadASearch) {
  dim = 800;
  const auto check = [&](Metric shape, std::optional<std::int64_t> ef, const auto& distort) {
    metric = shape;
    create();
    Contents contents;
    write([&](Transaction& txn) {
      for (int key = 0; key < 6600; ++key) {
        Vector& vector = contents[std::to_string(key)].vector = random_vector();
        distort(vector);
        vectors::set(txn, "c", std::to_string(key), vector, Object{{"tag", 0}});
      }
    });
    await_index();
    EXPECT_GE(recall("default", contents, kTags, ef), 0.95) << dim;
    write([](Transaction& txn) { vectors::drop(txn, "c"); });
    // So that the next has an index of its own.
    ++dim;
  };
  check(Metric::Dot, {}, [](Vector& vector) { vector.back() = 5000; });
  check(Metric::L2, 50, [&](Vector& vector) {
    if (below(2) == 0) std::ranges::fill(vector, 0.0F);
  });
  check(Metric::Dot, {}, [&](Vector& vector) {
    const auto length = static_cast<float>(1 + below(20));
    for (float& component : vector) component = std::abs(component) * length;
  });
}

TEST_F(SearchTest, TheIndexOfAnEarlierShapeIsDropped) {
  Contents contents;
  const auto fill = [&] {
    create();
    write([&](Transaction& txn) { churn(txn, contents, 1000, 1000); });
    await_index();
  };
  fill();
  const std::uint64_t one = database->stats().vector_index_bytes;
  write([](Transaction& txn) { vectors::drop(txn, "c"); });
  contents.clear();
  metric = Metric::Dot;
  fill();
  while (database->stats().vector_index_bytes > one * 3 / 2)
    std::this_thread::sleep_for(std::chrono::milliseconds(20));
  EXPECT_EQ(read([&](Transaction& txn) { return fault_in(txn, contents); }), "");
}

TEST_F(SearchTest, ASavedIndexIsUsedAndADamagedOneIsBuiltAgain) {
  Contents contents = fill_large_collection();
  await_index();
  const auto saved = [&] {
    std::map<std::filesystem::path, std::filesystem::file_time_type> files;
    for (const auto& file : std::filesystem::directory_iterator(options.folder / "vectors"))
      files[file] = file.last_write_time();
    return files;
  };
  const auto first = saved();
  ASSERT_EQ(first.size(), 2);
  write([&](Transaction& txn) { vectors::erase(txn, "c", contents.extract("7").key()); });
  reopen();
  EXPECT_EQ(read([&](Transaction& txn) { return fault_in(txn, contents); }), "");
  await_index();
  EXPECT_EQ(saved(), first);

  for (const auto& [file, written] : first) {
    close();
    std::fstream(file, std::ios::in | std::ios::out | std::ios::binary).seekp(5000).write("damage", 6);
    const auto damaged = saved();
    reopen();
    EXPECT_EQ(read([&](Transaction& txn) { return fault_in(txn, contents); }), "");
    while (database->stats().vector_index_bytes == 0)
      std::this_thread::sleep_for(std::chrono::milliseconds(5));
    await_index();
    EXPECT_NE(saved().at(file), damaged.at(file));
    EXPECT_GE(recall("default", contents, kTags, 50), 0.95);
  }
}

// Exact search is only exact if this holds, whatever the numbers.
TEST_F(SearchTest, AGraphThatIsSavedWithoutItsTrimmedVectorsStillFindsTheRest) {
  Contents contents = fill_large_collection();
  await_index();
  // A whole region, and less than what has the index replaced.
  write([&](Transaction& txn) {
    std::erase_if(contents, [&](const auto& entry) {
      return entry.second.vector[0] > 5 && vectors::erase(txn, "c", entry.first);
    });
  });
  const auto saved_at = [&] {
    return std::filesystem::directory_iterator(options.folder / "vectors")->last_write_time();
  };
  for (int round = 0; round < 2; ++round) {
    write([&](Transaction& txn) { churn(txn, contents, contents.size(), 100); });
    await_index();
    session->trim("default", session->seen());
    EXPECT_EQ(read([&](Transaction& txn) { return fault_in(txn, contents); }), "");
    close();
    const auto saved = saved_at();
    reopen();
    EXPECT_GE(recall("default", contents, kTags, 50), 0.95);
    EXPECT_EQ(read([&](Transaction& txn) { return fault_in(txn, contents); }), "");
    await_index();
    EXPECT_EQ(saved_at(), saved);
  }
}

}  // namespace
}  // namespace strata::test

// Tracking the order of hnswlib's lock for each node would take ThreadSanitizer many minutes.
// NOLINTNEXTLINE(bugprone-reserved-identifier,readability-identifier-naming)
extern "C" const char* __tsan_default_options() { return "detect_deadlocks=0"; }
