#include <gtest/gtest.h>

#include "protocol/envelope.hpp"
#include "protocol/framing.hpp"
#include "tests/support/random_value.hpp"
#include "tests/support/thrown.hpp"

namespace strata::protocol {
namespace {

using namespace std::string_literals;
using testing::thrown_by;
using Messages = std::vector<std::string>;

constexpr std::size_t kPlenty = 1 << 20;

std::string failure(const Encoding& encoding, const Error& error) {
  std::string wire;
  write_failure(*encoding.writer(wire, kPlenty), "1", error);
  return wire;
}

TEST(Envelope, CarriesRequestsAndResultsInEveryEncoding) {
  testing::RandomValues random(1);
  for (int round = 0; round < 500; ++round) {
    const Encoding& encoding = *all_encodings()[round % all_encodings().size()];
    const std::string id = random.text();
    const Object params{{"$type", "object"}, {"data", random.value()}};
    std::string wire;
    write_request(*encoding.writer(wire, kPlenty), id, "kv.set", params);
    Request request;
    read_request(encoding, wire, {}, request);
    ASSERT_TRUE(request.id == id && request.op == "kv.set" && identical(request.params, params)) << wire;

    wire.clear();
    const Value result = random.value();
    const auto out = encoding.writer(wire, kPlenty);
    begin_success(*out, id);
    out->value(result);
    end_success(*out);
    const Reply reply = read_reply(encoding, wire);
    ASSERT_TRUE(reply.id == id && identical(std::get<Value>(reply.outcome), result)) << wire;
  }
}

TEST(Envelope, TakesNullOrNoParamsAsEmpty) {
  for (const char* wire : {R"({"id":"1","op":"a"})", R"({"params":null,"op":"a","id":"1"})"}) {
    Request request{"old", "old", {{"old", 1}}};
    read_request(json(), wire, {}, request);
    EXPECT_TRUE(request.id == "1" && request.op == "a" && request.params.empty()) << wire;
  }
}

TEST(Envelope, RefusesABadRequestUnderTheIdThatCouldBeRead) {
  struct Case {
    std::string_view wire, id, reason, says;
  };
  const std::vector<Case> cases{
      {"[1]", "", "bad_envelope", "not Array"},
      {R"({"op":"a"})", "", "bad_envelope", "'id' is missing"},
      {R"({"id":7,"op":"a"})", "", "bad_envelope", "String, not Int"},
      {R"({"id":"1"})", "1", "bad_envelope", "'op' is missing"},
      {R"({"id":"1","op":null})", "1", "bad_envelope", "String, not Null"},
      {R"({"id":"1","op":"a","params":[]})", "1", "bad_envelope", "Object, not Array"},
      {R"({"id":"1","op":"a","args":{}})", "1", "bad_envelope", "'args' is unknown"},
      {R"({"op":oops,"id":"1"})", "", "malformed", "byte 6"},
      {R"({"params":{"id":"inner",)", "", "malformed", "ends"},
      {R"({"id":"1","op":"a"} x)", "1", "malformed", "follows"},
      {R"({"id":"1","params":{"$type":"bytes",)", "1", "malformed", "ends"},
      {R"({"id":"1","params":{"$type":"bytes","data":"*"}})", "1", "malformed", "base64"},
      {R"({"id":"1","params":{"a":[[]]}})", "1", "nesting_too_deep", "3 levels"},
      {R"({"id":"1","params":[1,2,3,4,5,6]})", "1", "request_too_large", "6 values"},
      {"\x82\xA2id\xA1x\xA2op\xC1", "x", "malformed", "byte 9"},
  };
  for (const Case& each : cases) {
    SCOPED_TRACE(each.wire);
    Request request{.id = "old"};
    const Error error = thrown_by(
        [&] { read_request(sniff_encoding(each.wire), each.wire, {.values = 6, .nesting = 3}, request); });
    EXPECT_EQ(request.id, each.id);
    EXPECT_EQ(error.reason(), each.reason);
    EXPECT_NE(error.message().find(each.says), std::string::npos) << error.what();
  }
}

TEST(Envelope, RepeatsTheBoundsOfTrimmedHistoryBesideTheCode) {
  const Object bounds{{"requested", 1}, {"earliest_retained", 5}};
  EXPECT_EQ(failure(json(), {ErrorCode::HistoryTrimmed, "gone", bounds}),
            R"({"id":"1","ok":false,"error":{"code":"HistoryTrimmed","message":"gone","requested":1,)"
            R"("earliest_retained":5,"details":{"earliest_retained":5,"requested":1}}})");
  for (const ErrorCode code : {ErrorCode::HistoryTrimmed, ErrorCode::NotFound}) {
    const Value reply = msgpack().decode(failure(msgpack(), {code, "gone", bounds}));
    EXPECT_EQ(reply.find("error")->as<Object>().size(), code == ErrorCode::HistoryTrimmed ? 5 : 3);
  }
}

TEST(Envelope, MendsAnErrorThatIsNotUtf8) {
  const Error error(reason::io, "caf\xE9 é", {{"\xFF", Array{"a\xC3", Bytes{"\xFF"}}}});
  for (const Encoding* encoding : all_encodings()) {
    const auto read = std::get<Error>(read_reply(*encoding, failure(*encoding, error)).outcome);
    EXPECT_TRUE(read.is(reason::io));
    EXPECT_EQ(read.message(), "caf\uFFFD é");
    EXPECT_EQ(read.details(), (Object{{"reason", "io"}, {"\uFFFD", Array{"a\uFFFD", Bytes{"\xFF"}}}}));
  }
}

TEST(Envelope, KnowsWhatIsNoReply) {
  for (const char* wire :
       {"1", R"({"ok":true,"result":1})", R"({"id":"1","ok":true})", R"({"id":"1","ok":1})",
        R"({"id":"1","ok":false})", R"({"id":"1","ok":false,"error":{"code":"Oops","message":""}})"}) {
    EXPECT_EQ(thrown_by([&] { read_reply(json(), wire); }).reason(), "bad_envelope") << wire;
  }
  const Reply reply = read_reply(
      json(), R"({"id":"1","ok":false,"new":1,"error":{"code":"NotFound","message":"m","details":null}})");
  EXPECT_EQ(std::get<Error>(reply.outcome).code(), ErrorCode::NotFound);
}

// Feeds a Splitter as a connection does: the buffer moves, and keeps only what was left.
Messages split(Framing framing, const Messages& pieces, std::size_t max_bytes) {
  Splitter splitter(framing, max_bytes);
  Messages messages;
  std::string buffer;
  for (std::size_t i = 0; i <= pieces.size(); ++i) {
    const bool ended = i == pieces.size();
    if (!ended) buffer += pieces[i];
    std::string_view input = buffer;
    while (const auto message = splitter.next(input, ended)) messages.emplace_back(*message);
    buffer = std::string(input);
  }
  return messages;
}

void expect_split_at_every_cut(Framing framing, const std::string& stream, const Messages& expected) {
  constexpr std::size_t kMaxBytes = 5;
  Messages bytes;
  for (std::size_t cut = 0; cut < stream.size(); ++cut) {
    EXPECT_EQ(split(framing, {stream.substr(0, cut), stream.substr(cut)}, kMaxBytes), expected) << cut;
    bytes.push_back(stream.substr(cut, 1));
  }
  EXPECT_EQ(split(framing, bytes, kMaxBytes), expected);
}

TEST(Splitter, FindsLinesWhereverTheStreamIsCut) {
  expect_split_at_every_cut(Framing::Lines, "\r\n12345\r\n\n \t\r\na\rb\n c\nlast",
                            {"12345", "a\rb", " c", "last"});
  expect_split_at_every_cut(Framing::Lines, "a\n \r", {"a"});
}

TEST(Splitter, FindsFramesWhereverTheStreamIsCut) {
  expect_split_at_every_cut(Framing::Frames, "\0\0\0\5a\r\n\0b\0\0\0\0\0\0\0\1\n"s, {"a\r\n\0b"s, "", "\n"});
}

TEST(Splitter, RefusesALargeMessageAsSoonAsThatIsKnown) {
  const std::vector<std::pair<Framing, std::string>> cases{{Framing::Lines, "123456"},
                                                           {Framing::Lines, "123456\n"},
                                                           {Framing::Frames, "\0\0\0\6"s},
                                                           {Framing::Frames, "\xFF\xFF\xFF\xFF"}};
  for (const auto& each : cases) {
    std::string_view input = each.second;
    EXPECT_EQ(thrown_by([&] { Splitter(each.first, 5).next(input, false); }).reason(), "request_too_large");
  }
}

TEST(Splitter, RefusesAFrameThatTheEndCutShort) {
  const std::string frame = "\0\0\0\2hi"s;
  for (std::size_t size = 1; size < frame.size(); ++size) {
    EXPECT_EQ(thrown_by([&] { split(Framing::Frames, {frame.substr(0, size)}, 5); }).reason(), "malformed");
  }
}

TEST(Framing, WrapsAMessageInPlace) {
  const std::string body(258, 'x');
  std::string out;
  for (const Framing framing : {Framing::Lines, Framing::Frames}) {
    const std::size_t start = begin_message(framing, out);
    out += body;
    end_message(framing, out, start);
  }
  EXPECT_EQ(out, body + "\n\0\0\1\2"s + body);
}

TEST(Framing, IsPickedByTheFirstByte) {
  for (const char byte : {'A', 'P', 'Z'}) EXPECT_EQ(framing_of(byte), Framing::Http);
  for (const char byte : {'\0', '\4'}) EXPECT_EQ(framing_of(byte), Framing::Frames);
  for (const char byte : {'\5', '\n', '@', '[', '{', 'f', '\xEF'})
    EXPECT_EQ(framing_of(byte), Framing::Lines);
  EXPECT_EQ(framing_of('\x16'), Framing::Tls);
}

}  // namespace
}  // namespace strata::protocol
