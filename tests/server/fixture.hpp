// A server with no sockets and no threads of its own: the test plays the connection.
#pragma once

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <future>
#include <sstream>

#include "server/frontends/client_stream.hpp"
#include "tests/storage/fixture.hpp"

namespace strata::server::test {

using testing::AllOf;
using testing::ElementsAre;
using testing::EndsWith;
using testing::HasSubstr;
using testing::IsEmpty;
using testing::StartsWith;

// One request as a line of JSON.
inline std::string line(std::string_view op, Object params = {}) {
  return protocol::json().encode(Object{{"id", "1"}, {"op", op}, {"params", std::move(params)}}) + "\n";
}

inline std::string repeated(const std::string& text, std::size_t times) {
  std::string all;
  while (times-- > 0) all += text;
  return all;
}

class TestClient {
 public:
  explicit TestClient(Service& service, OpFinder find_op = require_op)
      : stream(service, find_op), database_(service.database) {
    stream.caller().wake = [this] { ++wakes; };
  }

  Need send(std::string_view bytes, Thread thread = Thread::Network) {
    stream.receive(bytes);
    return stream.advance(thread);
  }

  // Lets the log catch up, and takes all that may then be sent.
  std::string read() {
    if (const std::optional<TxnId> awaited = stream.replies().awaited()) {
      const auto settled = std::make_shared<std::promise<void>>();
      database_.when_settled(*awaited, [settled] { settled->set_value(); });
      settled->get_future().wait();
    }
    std::string bytes(stream.sendable());
    stream.replies().mark_sent(bytes.size());
    return bytes;
  }

  // Of each reply that is a line: its result, or its error's reason.
  std::vector<Value> outcomes() {
    std::vector<Value> all;
    std::istringstream lines(read());
    for (std::string text; std::getline(lines, text);) {
      const protocol::Reply reply = protocol::read_reply(protocol::json(), text);
      const Error* error = std::get_if<Error>(&reply.outcome);
      all.push_back(error ? Value(error->reason()) : std::get<Value>(reply.outcome));
    }
    return all;
  }

  Value call(std::string_view op, Object params = {}) {
    EXPECT_EQ(send(line(op, std::move(params)), Thread::Worker), Need::Input);
    return outcomes().at(0);
  }

  std::atomic<int> wakes = 0;
  ClientStream stream;

 private:
  Database& database_;
};

class ServerTest : public testing::Test {
 protected:
  storage::test::TemporaryFolder folder;
  Service service{{.data = folder.path(), .durability = config::Durability::Interval, .memory = 64U << 20U},
                  [] {}};
  TestClient client{service};
  TestClient other{service};
};

}  // namespace strata::server::test
