#include <gtest/gtest.h>

#include <functional>

#include "protocol/envelope.hpp"
#include "tests/support/random_value.hpp"
#include "tests/support/thrown.hpp"

namespace strata::protocol {
namespace {

using namespace std::string_literals;
using testing::thrown_by;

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

TEST(Envelope, BeginsASuccessAlikeByAnEncodingsShorterWay) {
  testing::RandomValues random(1);
  for (int round = 0; round < 1000; ++round) {
    const Encoding& encoding = *all_encodings()[round % all_encodings().size()];
    const std::string id = random.text();
    const Value result = random.value();
    const auto reply_by = [&](const auto& begin) {
      std::string wire;
      const auto out = encoding.writer(wire, kPlenty);
      begin(*out, id);
      out->value(result);
      end_success(*out);
      return wire;
    };
    ASSERT_EQ(reply_by(std::bind_front(&Encoding::begin_success, &encoding)), reply_by(begin_success));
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

}  // namespace
}  // namespace strata::protocol
