// The first byte chooses the front end, and input may come in any pieces.
#include "tests/server/fixture.hpp"

namespace strata::server::test {
namespace {

using ClientStreamTest = ServerTest;

std::string framed(std::string_view body) {
  std::string frame;
  const std::size_t start = protocol::begin_message(protocol::Framing::Frames, frame);
  frame += body;
  protocol::end_message(protocol::Framing::Frames, frame, start);
  return frame;
}

std::string posted(const std::string& body) {
  return "POST /v1/rpc HTTP/1.1\r\nHost: localhost\r\nContent-Length: " + std::to_string(body.size()) +
         "\r\n\r\n" + body;
}

TEST_F(ClientStreamTest, EachFrontEndAnswersTheSameWholeOrAByteAtATime) {
  client.call("kv.set", {{"key", "k"}, {"value", "stored"}});
  const std::string get = line("kv.get", {{"key", "k"}});
  client.send(get);
  std::string envelope = client.read();
  ASSERT_THAT(envelope, HasSubstr("stored"));
  envelope.pop_back();

  const std::vector<std::pair<std::string, std::string>> exchanges{
      {get, envelope + "\n"}, {framed(get), framed(envelope)}, {posted(get), "\r\n\r\n" + envelope}};
  for (const auto& [request, end_of_reply] : exchanges) {
    TestClient whole(service);
    TestClient dribbling(service);
    whole.send(request + request);
    for (const char byte : request + request) EXPECT_EQ(dribbling.send({&byte, 1}), Need::Input);
    const std::string replies = whole.read();
    EXPECT_THAT(replies, EndsWith(end_of_reply));
    EXPECT_EQ(replies, repeated(replies.substr(0, replies.size() / 2), 2));
    EXPECT_EQ(dribbling.read(), replies);
    EXPECT_TRUE(dribbling.stream.is_idle());
  }
}

TEST_F(ClientStreamTest, AFrameThatTheEndCutsShortIsRefusedAndEndsTheConnection) {
  const std::string frame = framed(line("kv.incr", {{"key", "n"}}));
  EXPECT_EQ(client.send(frame.substr(0, frame.size() - 1)), Need::Input);
  EXPECT_FALSE(client.stream.is_idle());
  client.stream.end_input();
  EXPECT_EQ(client.stream.advance(Thread::Network), Need::Nothing);
  EXPECT_THAT(client.read(), HasSubstr("malformed"));
  EXPECT_EQ(other.call("kv.get", {{"key", "n"}}), Value());
}

}  // namespace
}  // namespace strata::server::test
