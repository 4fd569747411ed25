#include <gtest/gtest.h>

#include <future>
#include <set>

#include "client/client.hpp"
#include "client/link.hpp"
#include "client/op_traits.hpp"
#include "tests/client/lossy_relay.hpp"

namespace strata {
namespace {

using namespace std::chrono_literals;
using test::outcome_of;
using test::ServerProcess;

const std::string& text(const Value& value, std::string_view name) {
  return value.find(name)->as<std::string>();
}

// -1 where it is missing.
std::int64_t count_in(const Handle& handle) { return handle.get("kv", "n").value_or(-1).as<std::int64_t>(); }

Version set_count(const Handle& handle, std::int64_t count) {
  return version_from(handle.call("substrate.kv.put", {{"key", "n"}, {"value", count}})).value();
}

std::string key_of(const Value& commit) { return text(commit.find("changes")->as<Array>().at(0), "key"); }

class HandleTest : public testing::Test {
 protected:
  void SetUp() override { server.start(); }

  std::int64_t open_transactions() const {
    return db.call("system.stats").find("open_transactions")->as<std::int64_t>();
  }

  const Object n{{"key", "n"}};
  const Object keyed_n{{"key", "n"}, {"idempotency_key", "once"}};
  ServerProcess server;
  test::LossyRelay relay{server.port()};
  Client db{{server.url("tcp"), ServerProcess::kToken}};
  Client unlucky{{.url = relay.url(), .token = ServerProcess::kToken, .retries = 2}};
};

TEST_F(HandleTest, KnowsEveryOpAsTheServerDescribesIt) {
  // These commit nothing, but a second one differs from the first.
  const std::set<std::string> other_effects{"txn.rollback", "system.backup", "system.forget_node",
                                            "system.forget_shard"};
  const Value capabilities = db.call("system.capabilities");
  const auto& ops = capabilities.find("operations")->as<Array>();
  EXPECT_EQ(client::known_ops().size(), ops.size());
  for (const Value& op : ops) {
    const auto& name = op.as<std::string>();
    SCOPED_TRACE(name + " in client/op_traits.cpp");
    ASSERT_TRUE(client::known_ops().contains(name));
    const Value help = db.call("system.help", {{"op", op}});
    std::set<std::string> params;
    for (const Value& param : help.find("params")->as<Array>()) params.insert(text(param, "name"));
    const client::OpTraits traits = client::traits_of(name);
    EXPECT_EQ(traits.has_effect, help.find("writes")->as<bool>() || other_effects.contains(name));
    EXPECT_EQ(traits.takes_run, params.contains("run_id"));
    EXPECT_EQ(traits.takes_at, params.contains("at"));
  }
}

TEST_F(HandleTest, EachCodeIsThrownAsItsOwnClass) {
  const Version first = set_count(db, 1);
  db.call("history.trim", {{"before", to_value(set_count(db, 2))}});
  EXPECT_THROW(db.run("absent").call("kv.get", n), NotFoundError);
  EXPECT_THROW(db.call("kv.get", {{"key", 1}}), WrongTypeError);
  EXPECT_THROW(db.get("kv", ""), InvalidKeyError);
  EXPECT_THROW(db.get("json", "a", {{"path", "$["}}), InvalidPathError);
  EXPECT_THROW(db.at(first).get("kv", "n"), HistoryTrimmedError);
  EXPECT_THROW(db.call("kv.get"), ConstraintViolationError);
  EXPECT_THROW(Client({server.url("tcp"), "wrong"}).call("system.ping"), ConstraintViolationError);
  EXPECT_THROW(db.get("kv", "\xff"), SerializationError);
  EXPECT_THROW(client::throw_refusal(Error(reason::io, "")), StorageError);
  EXPECT_THROW(client::throw_refusal(Error(reason::bug, "")), InternalError);
}

TEST_F(HandleTest, MissingIsNotNull) {
  const Value written = db.call("substrate.state.set", {{"key", "a"}, {"value", nullptr}});
  EXPECT_FALSE(db.get("state", "b") || db.getv("state", "b"));
  EXPECT_TRUE(db.get("state", "a").value().is_null());
  const Client::Versioned found = db.getv("state", "a").value();
  EXPECT_TRUE(found.version == (Version{VersionType::Counter, 1}) && to_value(found.version) == written);

  db.call("state.del", {{"key", "a"}});
  const Array history = db.call("state.history", {{"key", "a"}}).as<Array>();
  EXPECT_FALSE(Client::Versioned::from(history.at(0)).value().value);
  EXPECT_GT(Client::Versioned::from(history.at(0)).value().timestamp, found.timestamp);
  EXPECT_THROW(Client::Versioned::from(Object{{"value", 1}}), std::invalid_argument);
}

TEST_F(HandleTest, StaysInItsRunAndItsMoment) {
  db.call("run.create", {{"name", "trial"}});
  const Handle trial = db.run("trial");
  const Handle past = trial.at(set_count(trial, 1));
  set_count(trial, 2);
  const Handle early = past.fork();
  const Handle late = trial.fork({{"name", "late"}});
  early.call("kv.incr", {{"key", "n"}, {"delta", 10}});
  late.pipeline(std::array{Handle::Call{"kv.incr", n}, Handle::Call{"kv.incr", n}});
  EXPECT_EQ((std::array{count_in(db), count_in(past), count_in(trial), count_in(early), count_in(late)}),
            (std::array<std::int64_t, 5>{-1, 1, 2, 11, 4}));
  EXPECT_EQ(count_in(db.run(early.run_id())), 11);
  EXPECT_EQ(count_in(late.run(db.run_id())), -1);
  EXPECT_TRUE(trial.get("kv", "n", {{"run_id", "late"}}) == Value(4));

  EXPECT_THROW(set_count(past, 3), std::invalid_argument);
  EXPECT_EQ(outcome_of(past, "system.ping"), "ok");
  late.call("run.merge");
  EXPECT_EQ(count_in(trial), 4);
}

TEST_F(HandleTest, ReadsAndKeyedWritesAreRepeatedAndNoOthers) {
  relay.lose("kv.incr");
  EXPECT_EQ(outcome_of(unlucky, "kv.incr", n), "unknown");
  relay.lose("kv.incr", 2);
  EXPECT_EQ(unlucky.call("kv.incr", keyed_n).as<std::int64_t>(), 2);
  relay.lose("kv.getv", 2);
  EXPECT_EQ(count_in(unlucky), 2);
  relay.lose("kv.get", 3);
  EXPECT_EQ(outcome_of(unlucky, "kv.get", n), "unknown");

  const Handle::Call read{"kv.get", n};
  relay.lose("kv.get");
  EXPECT_EQ(unlucky.pipeline(std::array{read, read}).size(), 2);
  relay.lose("kv.get");
  EXPECT_THROW(unlucky.pipeline(std::array{read, Handle::Call{"kv.incr", keyed_n}}), ConnectionError);
}

TEST_F(HandleTest, AWriteThatWasNeverSentWaitsForTheServer) {
  server.kill();
  const Client retrying({.url = server.url("tcp"), .token = ServerProcess::kToken, .retries = 30});
  auto written = std::async(std::launch::async, [&] { return outcome_of(retrying, "kv.incr", n); });
  server.start();
  EXPECT_EQ(written.get(), "ok");
  EXPECT_EQ(count_in(db), 1);
}

TEST_F(HandleTest, TransactionsStartOverAfterAConflict) {
  const Handle run = db.fork();
  int attempts = 0;
  const auto doubling = [&](const Handle& txn) {
    const std::int64_t seen = count_in(txn);
    if (++attempts < 3) set_count(run, attempts);
    set_count(txn, 2 * seen);
    return seen;
  };
  EXPECT_EQ(run.transact(doubling), 2);
  EXPECT_EQ(attempts, 3);
  EXPECT_EQ(count_in(run), 4);
  EXPECT_EQ(count_in(db), -1);

  attempts = 0;
  const Client hasty({.url = server.url("http"), .token = ServerProcess::kToken, .conflict_retries = 1});
  EXPECT_THROW(hasty.run(run.run_id()).transact(doubling), ConstraintViolationError);
  EXPECT_EQ(attempts, 2);
}

TEST_F(HandleTest, ThreadsThatShareAClientLoseNoUpdate) {
  set_count(db, 0);
  const auto count_up = [&] {
    for (int i = 0; i < 20; ++i) db.transact([](const Handle& txn) { set_count(txn, count_in(txn) + 1); });
  };
  { const std::array threads{std::jthread(count_up), std::jthread(count_up), std::jthread(count_up)}; }
  EXPECT_EQ(count_in(db), 60);
}

TEST_F(HandleTest, ATransactionThatThrowsOrOnlyReadsCommitsNothing) {
  const Value version = *db.call("system.stats").find("version");
  const auto failing = [](const Handle& txn) {
    set_count(txn, 1);
    txn.fork();
  };
  EXPECT_THROW(db.transact(failing), ConstraintViolationError);
  EXPECT_EQ(db.transact(count_in), -1);
  EXPECT_TRUE(*db.call("system.stats").find("version") == version);
  EXPECT_EQ(open_transactions(), 0);
}

TEST_F(HandleTest, OfATransactionOnlyTheCommitIsRepeated) {
  relay.lose("txn.commit");
  unlucky.transact([&](const Handle& txn) { txn.call("kv.incr", n); });
  EXPECT_EQ(count_in(db), 1);

  for (const char* op : {"kv.get", "kv.incr"}) {
    relay.lose(op);
    const auto careless = [&](const Handle& txn) { EXPECT_EQ(outcome_of(txn, op, n), "unknown"); };
    EXPECT_THROW(unlucky.transact(careless), ConnectionError);
  }
  EXPECT_EQ(count_in(db), 1);
  EXPECT_EQ(open_transactions(), 0);
}

TEST_F(HandleTest, ATransactionWithAWriteInDoubtCommitsNothing) {
  relay.refuse("kv.incr", "StorageError", {{"reason", "io"}, {"outcome", "unknown"}});
  const auto careless = [&](const Handle& txn) { EXPECT_EQ(outcome_of(txn, "kv.incr", n), "io"); };
  EXPECT_THROW(unlucky.transact(careless), ConnectionError);
  EXPECT_EQ(count_in(db), -1);
}

TEST_F(HandleTest, ATimeInAnotherUnitIsRefused) {
  set_count(db, 1);
  const Timestamp written = db.getv("kv", "n").value().timestamp;
  EXPECT_EQ(db.get("kv", "n", {{"as_of", written}}), Value(1));
  EXPECT_EQ(db.get("kv", "n", {{"as_of", 0}}), std::nullopt);
  for (const Timestamp time : {written / 1'000'000, written / 1000, written * 1000}) {
    EXPECT_THROW(db.get("kv", "n", {{"as_of", time}}), std::invalid_argument);
  }
}

TEST_F(HandleTest, AFeedEndsWithItsRunThoughTheNameIsTakenAgain) {
  db.call("run.create", {{"name", "job"}});
  Items feed = db.run("job").changes();
  const Value cursor = *db.call("changes.read", {{"run_id", "job"}}).find("cursor");
  db.call("run.delete", {{"run_id", "job"}});
  db.call("run.create", {{"name", "job"}});
  set_count(db.run("job"), 1);
  EXPECT_THROW(feed.next(), NotFoundError);
  EXPECT_THROW(db.run("job").changes({{"after", cursor}}), NotFoundError);
}

TEST(Timeout, IsOnByDefaultAndSparesWaitsAndBackups) {
  EXPECT_EQ(Client::Options().timeout, 30s);
  EXPECT_EQ(client::grace_for("kv.get", {}), 0s);
  EXPECT_EQ(client::grace_for("event.range", {{"wait_ms", 60'000}}), 60s);
  EXPECT_GT(client::grace_for("system.backup", {}), 1000h);
}

TEST_F(HandleTest, ItemsCrossPagesAndGoOnAfterAFailure) {
  db.call("kv.mset", {{"entries", Object{{"a", 1}, {"b", 1}, {"c", 1}, {"d", 1}, {"e", 1}}}});
  const Version before = db.getv("kv", "a").value().version;
  Items keys = unlucky.at(before).items("kv.list", {{"limit", 2}});
  std::string seen = text(keys.next().value(), "key");
  seen += text(keys.next().value(), "key");
  set_count(db, 1);
  relay.lose("kv.list", 3);
  EXPECT_THROW(keys.next(), ConnectionError);
  for (const Value& item : keys) seen += text(item, "key");
  EXPECT_EQ(seen, "abcde");

  db.fork();
  EXPECT_EQ(std::ranges::distance(db.items("run.list", {{"limit", 1}})), 2);
  EXPECT_FALSE(db.items("json.list").next());
  EXPECT_THROW(db.items("kv.incr", n), std::invalid_argument);
  EXPECT_THROW(db.items("kv.get", n).next(), std::invalid_argument);
}

TEST_F(HandleTest, AFeedResumesAfterACrashWithNoGapOrRepeat) {
  const Handle run = db.fork();
  const Version start = set_count(run, 0);
  Items feed = run.changes({{"limit", 2}});
  auto following = std::async(std::launch::async, [&] {
    std::string seen;
    for (const Value& commit : feed) {
      seen += key_of(commit);
      if (seen.ends_with('f')) break;
    }
    return seen;
  });
  for (const std::string_view key : {"a", "b", "c", "d", "e", "f"}) {
    run.call("kv.incr", {{"key", key}});
    set_count(db, 1);
    if (key != "c") continue;
    server.kill();
    server.start();
  }
  EXPECT_EQ(following.get(), "abcdef");
  EXPECT_EQ(key_of(run.at(start).changes().next().value()), "a");
  EXPECT_THROW(db.run("absent").changes(), NotFoundError);
}

TEST_F(HandleTest, AFeedLeavesTheClientFreeAndEndsWhenStopped) {
  for (const bool is_away : {false, true}) {
    std::stop_source stopper;
    Items feed = db.changes({}, stopper.get_token());
    auto waiting = std::async(std::launch::async, [&] { return feed.next(); });
    EXPECT_EQ(outcome_of(db, "system.ping"), "ok");
    if (is_away) server.kill();
    EXPECT_EQ(waiting.wait_for(20ms), std::future_status::timeout);
    stopper.request_stop();
    EXPECT_FALSE(waiting.get());
  }
}

}  // namespace
}  // namespace strata
