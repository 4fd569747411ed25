// A table that generic code has never heard of gets all that its spec asks for.
#include <gmock/gmock.h>

#include "core/changes.hpp"
#include "core/forks.hpp"
#include "core/retention.hpp"
#include "core/runs.hpp"
#include "core/transfer/contents.hpp"
#include "tests/core/extension/labels.hpp"
#include "tests/core/fixture.hpp"
#include "tests/support/eventually.hpp"

namespace strata::test {
namespace {

using testing::ElementsAre;
using testing::IsEmpty;

Subject label_on(std::string key) { return {Primitive::Kv, std::move(key), "ada"}; }

class NewTableTest : public DatabaseTest {
 protected:
  NewTableTest() { reopen_with(labels::install); }

  TxnId label(std::string_view key, std::string_view word, std::string_view run = kDefaultRun) {
    return write([&](Transaction& txn) { labels::set(txn, "ada", key, word); }, run);
  }

  static std::string word_in(Transaction& txn, std::string_view key) {
    const std::optional<Versioned> entry = labels::by(txn, "ada").get(key);
    return entry && entry->value ? entry->value->value().as<std::string>() : "none";
  }

  std::string word_on(std::string_view key, std::string_view run = kDefaultRun) {
    return read([&](Transaction& txn) { return word_in(txn, key); }, run);
  }

  std::vector<std::string> keys_with(std::string_view word, std::string_view run = kDefaultRun) {
    return read([&](Transaction& txn) { return labels::keys_with(txn, word); }, run);
  }

  std::size_t versions_of(std::string_view key) {
    return read([&](Transaction& txn) { return labels::by(txn, "ada").history(key, {}).size(); });
  }

  int observed() {
    return read(
        [](Transaction& txn) { return txn.manager().service<labels::CountLabelWrites>().count.load(); });
  }

  void fork() {
    write([](Transaction& txn) { runs::fork(txn, kDefaultRun, {}, "fork"); });
  }

  void merge(forks::OnConflict on_conflict = forks::OnConflict::Fail) {
    write([&](Transaction& txn) { forks::merge(txn, "fork", on_conflict); });
  }
};

TEST_F(NewTableTest, AForkInheritsItAndGoesItsOwnWay) {
  label("a", "red");
  fork();
  label("a", "green");
  label("b", "red", "fork");
  EXPECT_EQ(word_on("a", "fork"), "red");
  EXPECT_THAT(keys_with("red", "fork"), ElementsAre("a", "b"));
  EXPECT_EQ(word_on("b"), "none");
  EXPECT_THAT(keys_with("red"), IsEmpty());
}

TEST_F(NewTableTest, ADiffPagesThroughItAmongTheKeysOfItsPrimitive) {
  label("a", "red");
  fork();
  label("a", "green", "fork");
  label("c", "blue", "fork");
  for (const char* key : {"a", "b"}) write([&](Transaction& txn) { kv::set(txn, key, 1); }, "fork");

  std::vector<Subject> subjects;
  std::vector<forks::Difference> all;
  for (std::optional<std::string> after; subjects.empty() || after;) {
    const auto page = read([&](Transaction& txn) { return forks::diff(txn, "fork", after, 1); });
    subjects.push_back(page.items.at(0).subject);
    all.push_back(page.items.at(0));
    after = page.next;
  }
  ASSERT_THAT(subjects, ElementsAre(Subject{Primitive::Kv, "a"}, label_on("a"), Subject{Primitive::Kv, "b"},
                                    label_on("c")));
  EXPECT_EQ(std::get<Datum>(all[1].before).value(), Value("red"));
  EXPECT_EQ(std::get<Datum>(all[1].after).value(), Value("green"));
}

TEST_F(NewTableTest, AMergeCarriesItThroughItsHookAndObserver) {
  label("a", "red");
  label("b", "red");
  fork();
  label("a", "green", "fork");
  write([](Transaction& txn) { labels::by(txn, "ada").erase("b"); }, "fork");
  const int before = observed();
  merge();
  EXPECT_EQ(word_on("a"), "green");
  EXPECT_EQ(word_on("b"), "none");
  EXPECT_THAT(keys_with("green"), ElementsAre("a"));
  EXPECT_THAT(keys_with("red"), IsEmpty());
  EXPECT_EQ(observed(), before + 2);
}

TEST_F(NewTableTest, AKeyThatBothSidesChangedIsAConflict) {
  fork();
  label("a", "red");
  label("a", "green", "fork");
  EXPECT_EQ(outcome_of([&] { merge(); }), "merge_conflict");
  EXPECT_EQ(word_on("a"), "red");
  merge(forks::OnConflict::Fork);
  EXPECT_EQ(word_on("a"), "green");
}

TEST_F(NewTableTest, ATrimDropsItsOldVersionsButThoseThatAForkNeeds) {
  const TxnId first = label("a", "red");
  label("a", "green");
  fork();
  label("a", "blue");
  const TxnId last = label("a", "white");
  EXPECT_EQ(session->trim(kDefaultRun, last), 2);
  EXPECT_EQ(versions_of("a"), 2);
  EXPECT_EQ(word_on("a", "fork"), "green");
  EXPECT_EQ(
      outcome_of([&] { session->read(kDefaultRun, At{first}, [](Transaction& txn) { word_in(txn, "a"); }); }),
      "trimmed");
}

TEST_F(NewTableTest, RetentionIsAppliedToItInTheBackground) {
  write([](Transaction& txn) { retention::set(txn, {.keep_last = 1}); });
  for (const char* word : {"red", "green", "blue"}) label("a", word);
  EXPECT_TRUE(eventually([&] { return versions_of("a") == 1; }));
}

TEST_F(NewTableTest, AnExportHasItInItsPlace) {
  label("a", "red");
  write([](Transaction& txn) { kv::set(txn, "z", 1); });
  const transfer::Contents page = read([](Transaction& txn) {
    return transfer::read_contents(txn, "", transfer::Schemas::All, [](auto&, const auto&, const auto&) {
      return std::optional<std::string>();
    });
  });
  ASSERT_EQ(page.records.size(), 3);
  EXPECT_EQ(*page.records[1].fields.find("kind"), Value("kv"));
  EXPECT_EQ(Value(page.records[2].fields),
            Value(Object{{"kind", "label"}, {"author", "ada"}, {"key", "a"}, {"word", "red"}}));
}

TEST_F(NewTableTest, TheFeedReportsItAndWakesItsFollowers) {
  const changes::Query query{.after = 0, .prefix = "a"};
  bool is_woken = false;
  const Watch watch = session->watch(read([&](Transaction& txn) { return changes::interest(txn, query); }),
                                     [&] { is_woken = true; });
  label("b", "red");
  EXPECT_FALSE(is_woken);
  label("a", "red");
  EXPECT_TRUE(is_woken);
  const changes::Batch batch = read([&](Transaction& txn) { return changes::read(txn, query); });
  ASSERT_EQ(batch.commits.size(), 1);
  ASSERT_EQ(batch.commits[0].changes.size(), 1);
  EXPECT_EQ(batch.commits[0].changes[0].subject, label_on("a"));
}

TEST_F(NewTableTest, AnExpiryPassesItsHookInTheRunAndInItsForks) {
  write([](Transaction& txn) { labels::set(txn, "ada", "a", "red", {.ttl_ms = 10}); });
  fork();
  EXPECT_THAT(keys_with("red", "fork"), ElementsAre("a"));
  now += 20 * kMillisecond;
  EXPECT_TRUE(eventually([&] { return keys_with("red").empty() && keys_with("red", "fork").empty(); }));
}

TEST_F(NewTableTest, AHookCanRefuseAWrite) {
  label("a", "red");
  EXPECT_EQ(outcome_of([&] { label("a", ""); }), "empty");
  EXPECT_THAT(keys_with("red"), ElementsAre("a"));
  EXPECT_EQ(observed(), 1);
}

TEST_F(NewTableTest, WhatAHookWritesInAnOpenTransactionSharesItsFate) {
  OpenTransaction open = session->begin(kDefaultRun);
  open.step([](Transaction& txn) { labels::set(txn, "ada", "a", "red"); });
  const auto failing = [](Transaction& txn) {
    labels::set(txn, "ada", "b", "red");
    labels::set(txn, "ada", "c", "");
  };
  EXPECT_EQ(outcome_of([&] { open.step(failing); }), "empty");
  EXPECT_THAT(keys_with("red"), IsEmpty());
  EXPECT_EQ(observed(), 0);
  session->commit(std::move(open));
  EXPECT_THAT(keys_with("red"), ElementsAre("a"));
  EXPECT_EQ(observed(), 1);
}

TEST_F(NewTableTest, WhatAHookReadsInAnOpenTransactionIsValidated) {
  OpenTransaction open = session->begin(kDefaultRun);
  open.step([](Transaction& txn) { labels::set(txn, "ada", "a", "red"); });
  label("a", "green");
  EXPECT_EQ(outcome_of([&] { session->commit(std::move(open)); }), "conflict");
}

TEST(TableSet, RefusesSpecsThatContradictEachOther) {
  const auto outcome = [](const std::vector<TableSpec>& specs) {
    Extensions extensions;
    extensions.add_tables(specs);
    return outcome_of([&] { const TableSet tables(extensions.tables, {}); });
  };
  constexpr Table kOne{32};
  constexpr Table kOther{33};
  EXPECT_EQ(outcome({{.table = kOne}, {.table = kOther}}), "ok");
  EXPECT_EQ(outcome({{.table = kOne}, {.table = kOne}}), "bug");
  EXPECT_EQ(outcome({{.table = Table{200}, .is_inherited = true}}), "bug");
  EXPECT_EQ(outcome({{.table = kOne, .merge = merge_keys}}), "bug");
  EXPECT_EQ(outcome({{.table = kOne, .is_inherited = true, .trim = TrimRule::Bookkeeping}}), "bug");
  EXPECT_EQ(outcome({{.table = kOne, .is_in_feed = true}}), "bug");
  EXPECT_EQ(outcome({{.table = kOne, .stream = StreamTables{kOther}}}), "bug");
  EXPECT_EQ(outcome({{.table = kOne, .is_cached = false}, {.table = kOther, .is_cached = false}}), "bug");
}

}  // namespace
}  // namespace strata::test
