#include "tests/server/fixture.hpp"

namespace strata::server::test {
namespace {

class HttpRoutesTest : public ServerTest {
 protected:
  static std::string head(std::string_view method_and_path) {
    return std::string(method_and_path) + " HTTP/1.1\r\nHost: localhost\r\n\r\n";
  }

  std::string response_to(std::string_view method_and_path) {
    EXPECT_EQ(client.send(head(method_and_path)), Need::Input);
    return client.read();
  }

  // Drives a stream until it waits.
  std::string events() {
    std::string all;
    for (int turns = 0; turns < 10; ++turns) {
      client.stream.advance(Thread::Worker);
      all += client.read();
    }
    EXPECT_EQ(client.stream.advance(Thread::Network), Need::Wake);
    return all;
  }
};

TEST_F(HttpRoutesTest, APageAnswersGetAndHead) {
  for (const std::string path : {"/healthz", "/readyz", "/healthz?from=probe"}) {
    EXPECT_THAT(response_to("GET " + path), AllOf(StartsWith("HTTP/1.1 200"), EndsWith("\r\n\r\nok\n")));
    EXPECT_THAT(response_to("HEAD " + path), AllOf(HasSubstr("Content-Length: 3"), EndsWith("\r\n\r\n")));
  }
  EXPECT_THAT(response_to("GET /metrics"), HasSubstr("strata_connections 2"));
}

TEST_F(HttpRoutesTest, AnyOtherMethodOrPathIsNotFoundAndKeepsTheConnection) {
  for (const char* request :
       {"GET /v1/rpc", "POST /healthz", "HEAD /v1/changes", "GET /x", "OPTIONS /v1/rpc"})
    EXPECT_THAT(response_to(request), StartsWith("HTTP/1.1 404")) << request;
}

TEST_F(HttpRoutesTest, AStreamFailsAsAResponseBeforeItHasBegunAndAsAnEventAfter) {
  other.call("run.create", {{"name", "brief"}});
  client.send(head("GET /v1/changes?run_id=brief"));
  EXPECT_THAT(events(), AllOf(StartsWith("HTTP/1.1 200"), HasSubstr("text/event-stream"), HasSubstr("id: ")));
  other.call("kv.set", {{"run_id", "brief"}, {"key", "greeting"}, {"value", 1}});
  EXPECT_THAT(events(), AllOf(StartsWith("id: "), HasSubstr("greeting")));
  other.call("run.delete", {{"run_id", "brief"}});
  EXPECT_EQ(client.stream.advance(Thread::Worker), Need::Nothing);
  EXPECT_THAT(client.read(), AllOf(StartsWith("event: error\ndata: {"), EndsWith("}\n\n")));

  TestClient late(service);
  EXPECT_EQ(late.send(head("GET /v1/changes?run_id=brief"), Thread::Worker), Need::Nothing);
  EXPECT_THAT(late.read(), StartsWith("HTTP/1.1 404"));
}

}  // namespace
}  // namespace strata::server::test
