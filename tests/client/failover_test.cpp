#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "client/address.hpp"
#include "client/client.hpp"
#include "tests/client/lossy_relay.hpp"

namespace strata {
namespace {

// The two servers share nothing, so a count tells which of them got a call.
class FailoverTest : public testing::Test {
 protected:
  void SetUp() override {
    first.start();
    second.start();
    Client(options(second.url("tcp"))).call("kv.set", {{"key", "n"}, {"value", 100}});
  }

  static Client::Options options(const std::string& url, unsigned retries = 0) {
    return {.url = url, .token = test::ServerProcess::kToken, .retries = retries, .conflict_retries = 2};
  }

  std::int64_t count_up(const Handle& handle) const { return handle.call("kv.incr", n).as<std::int64_t>(); }

  const Object n{{"key", "n"}};
  const Object in_doubt{{"reason", "unavailable"}, {"outcome", "unknown"}};
  test::ServerProcess first;
  test::ServerProcess second;
  test::LossyRelay relay{first.port()};
  const std::string relayed = relay.url() + "," + second.url("tcp");
};

TEST_F(FailoverTest, StaysWithTheFirstThatWorks) {
  const Client db(options(first.url("http") + " , " + second.url("tcp")));
  EXPECT_EQ(count_up(db), 1);
  first.kill();
  EXPECT_EQ(count_up(db), 101);
  first.start();
  EXPECT_EQ(count_up(db), 102);
  second.kill();
  EXPECT_EQ(count_up(db), 2);
  first.kill();
  EXPECT_THAT([&] { count_up(db); }, testing::ThrowsMessage<ConnectionError>(
                                         testing::AllOf(testing::HasSubstr(std::to_string(first.port())),
                                                        testing::HasSubstr(std::to_string(second.port())))));
}

TEST_F(FailoverTest, APausedServerIsSentNoWrite) {
  first.freeze();
  EXPECT_EQ(count_up(Client(options(first.url("http") + "," + second.url("http")))), 101);
  Client::Options secure = options(first.url("tls") + "," + second.url("tls"));
  secure.tls_ca = second.certificate();
  EXPECT_EQ(count_up(Client(secure)), 102);
  first.thaw();
  EXPECT_EQ(count_up(Client(options(first.url("tcp")))), 1);
}

TEST_F(FailoverTest, ACallHasItsWholeTimeoutAndThenTheClientMovesOn) {
  Client::Options with_timeout = options(first.url("tcp") + "," + second.url("tcp"));
  with_timeout.timeout = std::chrono::seconds(1);
  const Client db(with_timeout);
  EXPECT_EQ(count_up(db), 1);
  first.freeze();
  const auto start = std::chrono::steady_clock::now();
  EXPECT_EQ(test::outcome_of(db, "kv.incr", n), "unknown, timed out");
  EXPECT_GE(std::chrono::steady_clock::now() - start, with_timeout.timeout);
  first.thaw();
  EXPECT_EQ(count_up(db), 101);
}

TEST_F(FailoverTest, AWriteInDoubtIsNotSentToTheNext) {
  const Client lost(options(relayed, 2));
  relay.lose("kv.incr");
  EXPECT_EQ(test::outcome_of(lost, "kv.incr", n), "unknown");
  EXPECT_EQ(count_up(lost), 101);

  const Client refused(options(relayed, 2));
  relay.refuse("kv.incr", "StorageError", in_doubt);
  EXPECT_EQ(test::outcome_of(refused, "kv.incr", n), "unavailable");
  EXPECT_EQ(count_up(refused), 102);
}

TEST_F(FailoverTest, AWriteThatWasTurnedAwayGoesToTheNext) {
  relay.refuse("kv.incr", "StorageError", {{"reason", "unavailable"}});
  EXPECT_EQ(count_up(Client(options(relayed, 1))), 101);
}

TEST_F(FailoverTest, AKeyedWriteGoesToTheNext) {
  const Object keyed{{"key", "n"}, {"idempotency_key", "once"}};
  relay.refuse("kv.incr", "StorageError", in_doubt);
  EXPECT_EQ(Client(options(relayed, 1)).call("kv.incr", keyed).as<std::int64_t>(), 101);
}

TEST_F(FailoverTest, ATransactionStartsOverAfterASetbackInside) {
  const Client db(options(relay.url()));
  const std::array<std::function<void(const Handle&)>, 3> bodies{
      [&](const Handle& txn) { count_up(txn); },
      [&](const Handle& txn) { test::outcome_of(txn, "kv.incr", n); },
      [&](const Handle& txn) {
        txn.pipeline(std::array{Handle::Call{"kv.incr", n}});
      }};
  for (const auto& body : bodies) {
    relay.refuse("kv.incr", "ConstraintViolation", {{"reason", "conflict"}}, 2);
    db.transact(body);
    relay.refuse("kv.incr", "StorageError", in_doubt, 3);
    EXPECT_THROW(db.transact(body), StorageError);
  }
  EXPECT_EQ(count_up(db), 4);
  EXPECT_EQ(db.call("system.stats").find("open_transactions")->as<std::int64_t>(), 0);
}

TEST(Urls, AreRefusedWhenOneIsEmptyOrBadOrTlsIsMixed) {
  for (const char* urls : {",", "tcp://a,", "tcp://a, ,tcp://b", "tcp://a,b", "tcp://a,tls://b"}) {
    EXPECT_THROW(client::parse_urls(urls), std::invalid_argument) << urls;
  }
}

}  // namespace
}  // namespace strata
