#include "client/client.hpp"

#include <gtest/gtest.h>

#include <future>
#include <limits>

#include "client/address.hpp"
#include "tests/client/server_process.hpp"

namespace strata {
namespace {

using namespace std::chrono_literals;
using test::outcome_of;
using test::ServerProcess;

class ClientTest : public testing::TestWithParam<std::string> {
 protected:
  void SetUp() override { server.start(); }

  Client::Options options(const std::string& token, std::chrono::milliseconds timeout = {}) const {
    const bool is_encrypted = client::parse_url(server.url(GetParam())).is_encrypted;
    return {server.url(GetParam()), token, timeout, is_encrypted ? server.certificate() : "", 0};
  }

  ServerProcess server;
  Client client{options(ServerProcess::kToken)};
};

TEST_P(ClientTest, EveryTypeComesBackIdentical) {
  const Value value = Array{nullptr,
                            true,
                            std::numeric_limits<std::int64_t>::min(),
                            1.0,
                            -0.0,
                            std::numeric_limits<double>::quiet_NaN(),
                            "é",
                            Bytes{std::string("\0\xff", 2)},
                            Object{{"$type", "bytes"}, {"data", "AA=="}}};
  client.call("kv.set", {{"key", "a"}, {"value", value}});
  EXPECT_TRUE(identical(client.call("kv.get", {{"key", "a"}}), value));
}

TEST_P(ClientTest, ARefusalLeavesTheClientUsable) {
  EXPECT_EQ(outcome_of(client, "kv.get", {{"key", ""}}), "empty");
  EXPECT_EQ(
      outcome_of(client, "kv.set", {{"key", "a"}, {"value", std::string(client::kMaxRequestBytes, 'x')}}),
      "request_too_large");
  EXPECT_EQ(outcome_of(client, "system.ping"), "ok");
}

TEST_P(ClientTest, AWrongOrMissingTokenIsRefusedEveryTime) {
  for (const char* token : {"wrong", ""}) {
    Client stranger(options(token));
    EXPECT_EQ(outcome_of(stranger, "system.ping"), "unauthenticated");
    EXPECT_EQ(outcome_of(stranger, "system.ping"), "unauthenticated");
  }
}

TEST_P(ClientTest, APipelineLargerThanAnySocketBufferKeepsItsOrder) {
  constexpr int kRounds = 300;
  const Value large = std::string(100'000, 'x');
  std::vector<Client::Call> calls;
  for (int round = 0; round < kRounds; ++round) {
    calls.push_back({"kv.set", {{"key", "large"}, {"value", large}}});
    calls.push_back({"kv.get", {{"key", "large"}}});
    calls.push_back({"kv.incr", {{"key", "large"}}});
    calls.push_back({"kv.incr", {{"key", "count"}}});
  }
  const std::vector<Client::Outcome> outcomes = client.pipeline(calls);
  ASSERT_EQ(outcomes.size(), calls.size());
  for (std::size_t round = 0; round < kRounds; ++round) {
    ASSERT_TRUE(std::get<Value>(outcomes[4 * round + 1]) == large);
    ASSERT_TRUE(std::get<Error>(outcomes[4 * round + 2]).is(reason::not_an_int));
    ASSERT_TRUE(std::get<Value>(outcomes[4 * round + 3]) == Value(round + 1));
  }
  EXPECT_TRUE(client.pipeline({}).empty());
}

TEST_P(ClientTest, ReconnectsAfterARestart) {
  client.call("kv.incr", {{"key", "n"}});
  server.kill();
  server.start();
  EXPECT_EQ(client.call("kv.incr", {{"key", "n"}}).as<std::int64_t>(), 2);
  server.kill();
  EXPECT_EQ(outcome_of(client, "kv.incr", {{"key", "n"}}), "not sent");
}

TEST_P(ClientTest, GivesUpOnASilentServer) {
  const Client with_timeout(options(ServerProcess::kToken, 1s));
  EXPECT_EQ(outcome_of(with_timeout, "event.range", {{"wait_ms", 1200}}), "ok");
  server.freeze();
  EXPECT_EQ(outcome_of(with_timeout, "system.ping"), "unknown, timed out");
  EXPECT_EQ(outcome_of(Client(options("", 20ms)), "system.ping"),
            options("").tls_ca.empty() ? "unknown, timed out" : "not sent, timed out");
}

TEST_P(ClientTest, TheReplyToACancelledCallIsNotTakenForTheNext) {
  client.call("system.ping");
  server.freeze();
  auto waiting = std::async(std::launch::async, [&] { return outcome_of(client, "kv.get", {{"key", "a"}}); });
  while (waiting.wait_for(5ms) != std::future_status::ready) client.cancel();
  EXPECT_EQ(waiting.get(), "unknown, cancelled");
  server.thaw();
  EXPECT_EQ(client.call("system.ping").as<std::string>(), "pong");
}

INSTANTIATE_TEST_SUITE_P(Schemes, ClientTest, testing::Values("http", "tcp", "https", "tls"),
                         [](const auto& row) { return row.param; });

TEST(Tls, AnUntrustedServerIsSentNothing) {
  ServerProcess server;
  server.start();
  EXPECT_EQ(outcome_of(Client({server.url("tls"), ServerProcess::kToken}), "system.ping"),
            "not sent, untrusted");
  EXPECT_THROW(Client({.url = server.url("tcp"), .tls_ca = server.certificate()}), std::invalid_argument);
}

TEST(Url, GivesAHostAndAPort) {
  EXPECT_EQ(client::parse_url("HTTP://localhost/").authority(), "localhost:7420");
  EXPECT_EQ(client::parse_url("tcp://[::1]:65535").authority(), "[::1]:65535");
}

TEST(Url, IsRefusedWhenMalformed) {
  for (const char* url :
       {"", "localhost:7420", "ftp://localhost", "http://", "http://localhost:", "http://localhost:0",
        "http://localhost:65536", "http://localhost:1x", "http://localhost/v1", "http://[::1",
        "http://local host", "http://me:secret@localhost"}) {
    EXPECT_THROW(client::parse_url(url), std::invalid_argument) << url;
  }
}

}  // namespace
}  // namespace strata
