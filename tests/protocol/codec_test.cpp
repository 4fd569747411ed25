#include <gtest/gtest.h>

#include <cmath>

#include "protocol/base64.hpp"
#include "protocol/encoding.hpp"
#include "protocol/text.hpp"
#include "tests/support/random_value.hpp"
#include "tests/support/thrown.hpp"

namespace strata::protocol {
namespace {

using namespace std::string_literals;
using testing::RandomValues;
using testing::thrown_by;

constexpr double kInfinity = std::numeric_limits<double>::infinity();
constexpr std::int64_t kLowest = std::numeric_limits<std::int64_t>::min();
constexpr std::int64_t kHighest = std::numeric_limits<std::int64_t>::max();

struct Spelling {
  std::string wire;
  Value value;
};

struct Fault {
  std::string wire;
  std::size_t offset;
  std::string_view says;
};

void expect_read(const Encoding& encoding, const std::vector<Spelling>& cases) {
  for (const auto& [wire, value] : cases) {
    const Value read = encoding.decode(wire);
    EXPECT_TRUE(identical(read, value)) << wire << " was read as " << json().encode(read);
  }
}

void expect_read_and_written(const Encoding& encoding, const std::vector<Spelling>& cases) {
  expect_read(encoding, cases);
  for (const auto& [wire, value] : cases) EXPECT_EQ(encoding.encode(value), wire);
}

void expect_refused(const Encoding& encoding, const std::vector<Fault>& cases) {
  for (const Fault& fault : cases) {
    SCOPED_TRACE(fault.wire);
    const Error error = thrown_by([&] { encoding.decode(fault.wire); });
    EXPECT_EQ(error.details(), (Object{{"offset", fault.offset}, {"reason", "malformed"}})) << error.what();
    EXPECT_NE(error.message().find(fault.says), std::string::npos) << error.what();
  }
}

Object like_tag(Value type, Value data) { return {{"$type", std::move(type)}, {"data", std::move(data)}}; }

std::string from_hex(std::string_view hex) {
  std::string bytes;
  for (std::size_t at = 0; at < hex.size(); at += 2) {
    bytes += static_cast<char>(std::stoi(std::string(hex.substr(at, 2)), nullptr, 16));
  }
  return bytes;
}

TEST(Json, WritesOneSpelling) {
  const std::vector<Spelling> cases{
      {R"([null,true,false,[],{},{"":[0]}])",
       Array{nullptr, true, false, Array{}, Object{}, Object{{"", Array{0}}}}},
      {"[-9223372036854775808,9223372036854775807]", Array{kLowest, kHighest}},
      {"[1.0,-0.0,0.1,100000.0,0.0001,9007199254740992.0]", Array{1.0, -0.0, 0.1, 1e5, 1e-4, 0x1p53}},
      {"[1e+16,1e+23,1.5e-07,5e-324]", Array{1e16, 1e23, 1.5e-7, 5e-324}},
      {"-1.7976931348623157e+308", std::numeric_limits<double>::lowest()},
      {R"("\"\\/\b\f\n\r\t\u0000\u001fé😀")", "\"\\/\b\f\n\r\t\0\x1Fé😀"s},
      {R"({"$type":"bytes","data":"AP8="})", Bytes{"\0\xFF"s}},
      {R"({"$type":"bytes","data":""})", Bytes{}},
      {R"({"$type":"float","data":"NaN"})", std::nan("")},
      {R"({"$type":"float","data":"+Infinity"})", kInfinity},
      {R"({"$type":"float","data":"-Infinity"})", -kInfinity},
      {R"({"$type":"object","data":{"$type":"bytes","data":"*"}})", like_tag("bytes", "*")},
      {R"({"$type":"object","data":{"$type":"object","data":{"$type":"bytes","data":"YQ=="}}})",
       like_tag("object", Bytes{"a"})},
      {R"({"$type":"other","data":{"$type":"bytes","data":"YQ=="}})", like_tag("other", Bytes{"a"})},
      {R"({"$type":["bytes"],"data":"YQ=="})", like_tag(Array{"bytes"}, "YQ==")},
      {R"({"$type":"bytes"})", Object{{"$type", "bytes"}}},
      {R"({"$type":"bytes","date":"*"})", Object{{"$type", "bytes"}, {"date", "*"}}},
      {R"({"$type":"bytes","data":"*","z":1})", Object{{"$type", "bytes"}, {"data", "*"}, {"z", 1}}},
  };
  expect_read_and_written(json(), cases);
}

TEST(Json, ReadsOtherSpellings) {
  const std::vector<Spelling> cases{
      {"\xEF\xBB\xBF \t[ 1 ,\r\n2 ]\r\n", Array{1, 2}},
      {"[-0,1E2,1e+2,10e-01]", Array{0, 100.0, 100.0, 1.0}},
      {"[0.9187219868413551,2.2250738585072011e-308]", Array{0.9187219868413551, 2.2250738585072011e-308}},
      {"[9007199254740993.0,9007199254740993.00000000000000000001]", Array{0x1p53, 0x1p53 + 2}},
      {"128.74836467836484838364836483643636483648e-336", 0.0},
      {"[1e-400,-1e-400,1e-99999999999999999999,0e999,-0.0e99999999999999999999]",
       Array{0.0, -0.0, 0.0, 0.0, -0.0}},
      {"1" + std::string(400, '0') + "e-400", 1.0},
      {"0." + std::string(400, '0') + "1e+5", 0.0},
      {R"("\u0041\/\ud83d\uDE00\u00e912")", "A/😀é12"},
      {R"({"a":1,"b":2,"a":3})", Object{{"a", 3}, {"b", 2}}},
  };
  expect_read(json(), cases);
}

TEST(Json, KnowsATagByItsFinalMembersAlone) {
  const Bytes a{"a"};
  const std::vector<Spelling> cases{
      {R"({"$type":"bytes","data":"YQ"})", a},
      {R"({"data":"YQ==","$type":"bytes"})", a},
      {R"({"\u0024type":"b\u0079tes","d\u0061ta":"YQ\u003d="})", a},
      {R"({"$type":{"x":[1]},"data":[{"y":2}],"data":"YQ==","$type":"bytes"})", a},
      {R"({"$type":"bytes","data":"YQ==","$type":null})", like_tag(nullptr, "YQ==")},
      {R"({"$type":"object","data":{"a":1},"data":{"b":2}})", Object{{"b", 2}}},
      {R"({"data":{"data":"*","$type":"bytes"},"$type":"object"})", like_tag("bytes", "*")},
      {R"({"data":{"a":{"data":"YQ","$type":"bytes"}},"$type":"object"})", Object{{"a", a}}},
      {R"({"$type":"object","data":{"$type":"bytes","data":"YQ"},"z":1})",
       Object{{"$type", "object"}, {"data", a}, {"z", 1}}},
      {R"([{"data":{},"$type":"object"},2])", Array{Object{}, 2}},
  };
  expect_read(json(), cases);
}

TEST(Json, SaysWhatIsWrongAndWhere) {
  const std::vector<Fault> cases{
      {"", 0, "no value"},
      {"\xEF\xBB\xBF[1,]", 6, "expected a value"},
      {"NaN", 0, "expected a value"},
      {"[+1]", 1, "expected a value"},
      {"[1", 2, "ends"},
      {R"("a)", 2, "ends"},
      {"[1 2]", 3, "',' or ']'"},
      {"{a:1}", 1, "double quotes"},
      {R"({"a" 1})", 5, "':'"},
      {R"({"a":1])", 6, "',' or '}'"},
      {"1 2", 2, "follows"},
      {"1\0 2"s, 1, "NUL"},
      {"\"a\0\""s, 2, "NUL"},
      {"[01]", 1, "leading zero"},
      {"-00.5", 0, "leading zero"},
      {"[1.]", 3, "decimal point"},
      {"[1e]", 3, "exponent"},
      {"[9223372036854775808]", 1, "int64"},
      {"-9223372036854775809", 0, "int64"},
      {"18446744073709551616", 0, "int64"},
      {"1.8e308", 0, "too large"},
      {"-0.1e+99999999999999999999", 0, "too large"},
      {"1" + std::string(400, '0') + ".0e-5", 0, "too large"},
      {"\"a\nb\"", 2, "control character"},
      {R"("a\x")", 2, "unknown escape"},
      {R"("\u12")", 1, "hex"},
      {R"(["\udc00"])", 1, "surrogate"},
      {R"({"\udc00":1})", 1, "surrogate"},
      {R"("a\ud83d")", 2, "surrogate"},
      {"\"caf\xE9\"", 4, "UTF-8"},
      {"{\"\\n\xED\xB0\x80\":1}", 4, "UTF-8"},
      {R"({"$type":"bytes","data":"*"})", 17, "base64"},
      {R"({"data":[],"$type":"bytes"})", 1, "base64"},
      {R"({"$type":"bytes","data":{}})", 17, "base64"},
      {R"({"$type":"float","data":"Infinity"})", 17, "+Infinity"},
      {R"({"$type":"float","data":1.5})", 17, "NaN"},
      {R"({"$type":"object","data":"a"})", 18, "an object"},
      {R"({"$type":"object","data":null})", 18, "an object"},
  };
  expect_refused(json(), cases);
}

TEST(MessagePack, WritesNumbersAtFullWidth) {
  const std::vector<Spelling> cases{
      {from_hex("d30000000000000001"), 1},
      {from_hex("d38000000000000000"), kLowest},
      {from_hex("cb3ff0000000000000"), 1.0},
      {from_hex("cb8000000000000000"), -0.0},
      {from_hex("95c0c3a161c4016180"), Array{nullptr, true, "a", Bytes{"a"}, Object{}}},
      {from_hex("db00010000") + std::string(65536, 'a'), std::string(65536, 'a')},
      {"\x82\xA5$type\xA5"
       "bytes\xA4"
       "data\xA2YQ",
       like_tag("bytes", "YQ")},
  };
  expect_read_and_written(msgpack(), cases);
}

TEST(MessagePack, ReadsAnyWidth) {
  const std::vector<Spelling> cases{
      {from_hex("9501cc01cd0001ce00000001cf7fffffffffffffff"), Array{1, 1, 1, 1, kHighest}},
      {from_hex("94ffd001d1ffffd2ffffffff"), Array{-1, 1, -1, -1}},
      {from_hex("ca3f000000"), 0.5},
      {from_hex("dd00000003d900da000161c60000000161"), Array{"", "a", Bytes{"a"}}},
      {from_hex("df00000003a16101a0dc0000a16102"), Object{{"", Array{}}, {"a", 2}}},
  };
  expect_read(msgpack(), cases);
}

TEST(MessagePack, SaysWhatIsWrongAndWhere) {
  const std::vector<Fault> cases{
      {"", 0, "ends"},
      {from_hex("9201"), 2, "ends"},
      {from_hex("ddffffffff"), 5, "ends"},
      {from_hex("dfffffffff"), 5, "ends"},
      {from_hex("c6ffffffff61"), 6, "ends"},
      {from_hex("0101"), 1, "follow"},
      {from_hex("91c1"), 1, "no value starts"},
      {from_hex("810102"), 1, "key"},
      {from_hex("818001"), 1, "key"},
      {from_hex("81c4016101"), 3, "key"},
      {from_hex("a261ff"), 2, "UTF-8"},
      {from_hex("81a1ff01"), 2, "UTF-8"},
      {from_hex("cf8000000000000000"), 8, "int64"},
      {from_hex("d6ff00000000"), 5, "extension"},
  };
  expect_refused(msgpack(), cases);
}

TEST(Encodings, CarryAnyValueThroughEachOther) {
  RandomValues random(1);
  for (int round = 0; round < 5000; ++round) {
    const Value original = random.value();
    Value carried = original;
    for (const Encoding* encoding : {&json(), &msgpack(), &json()}) {
      const std::string wire = encoding->encode(carried);
      ASSERT_FALSE(encoding->is_text() && wire.find_first_of("\r\n") != std::string::npos) << wire;
      carried = encoding->decode(wire);
      ASSERT_TRUE(identical(carried, original)) << "round " << round << ": " << wire;
    }
  }
}

TEST(Encodings, ReadOrRefuseDamagedMessages) {
  RandomValues random(2);
  for (int round = 0; round < 20000; ++round) {
    const Encoding& encoding = *all_encodings()[round % all_encodings().size()];
    std::string wire = encoding.encode(random.value(3));
    const std::size_t at = random.below(wire.size());
    switch (random.below(4)) {
      case 0: wire[at] = static_cast<char>(random.below(256)); break;
      case 1: wire.erase(at, 1 + random.below(8)); break;
      case 2: wire.insert(at, wire.substr(random.below(wire.size()), 20)); break;
      default: wire.resize(at);
    }
    Value read;
    try {
      read = encoding.decode(wire);
    } catch (const Error& error) {
      ASSERT_EQ(error.reason(), "malformed") << wire;
      ASSERT_LE(error.details().find("offset")->as<std::int64_t>(), wire.size()) << wire;
      continue;
    }
    ASSERT_TRUE(identical(json().decode(json().encode(read)), read)) << wire;
  }
}

TEST(Encodings, LimitTheDecodedValueAndNotItsSpelling) {
  constexpr std::size_t kLevels = BuildLimits{}.nesting;
  Value value = Bytes{"a"};
  for (std::size_t level = 0; level < kLevels; ++level) value = like_tag("object", std::move(value));
  for (const Encoding* encoding : all_encodings()) {
    const std::string wire = encoding->encode(value);
    EXPECT_TRUE(encoding->decode(wire, {.values = 2 * kLevels + 1, .nesting = kLevels}) == value);
    EXPECT_EQ(thrown_by([&] { encoding->decode(wire, {.values = 2 * kLevels}); }).reason(),
              "request_too_large");
    EXPECT_EQ(thrown_by([&] { encoding->decode(wire, {.nesting = kLevels - 1}); }).reason(),
              "nesting_too_deep");
  }
}

TEST(Encodings, StopAtEndlessNesting) {
  const std::string arrays(1'000'000, '[');
  for (const std::string& wire : {arrays, R"({"$type":)" + arrays, std::string(1'000'000, '\x91')}) {
    const Error error = thrown_by([&] { sniff_encoding(wire).decode(wire, {.nesting = 1024}); });
    EXPECT_EQ(error.details(), (Object{{"limit", 1024}, {"reason", "nesting_too_deep"}}));
  }
}

TEST(Encodings, AppendUpToTheLimitAndNoFurther) {
  RandomValues random(3);
  for (int round = 0; round < 1000; ++round) {
    const Encoding& encoding = *all_encodings()[round % all_encodings().size()];
    const Value value = random.value(3);
    const std::string wire = encoding.encode(value);
    std::string out = "before";
    encoding.writer(out, wire.size())->value(value);
    ASSERT_EQ(out, "before" + wire);
    out.clear();
    ASSERT_EQ(thrown_by([&] { encoding.writer(out, wire.size() - 1)->value(value); }).reason(),
              "result_too_large");
    ASSERT_LT(out.size(), wire.size());
  }
}

TEST(Encodings, AreFoundByNameMediaTypeAndFirstBytes) {
  EXPECT_EQ(encoding_named("msgpack"), &msgpack());
  EXPECT_EQ(encoding_named("xml"), nullptr);
  EXPECT_EQ(encoding_for_media_type(" Application/JSON ; charset=UTF-8"), &json());
  EXPECT_EQ(encoding_for_media_type("application/json-seq"), nullptr);
  for (const char* type : {"application/msgpack", "application/x-msgpack", "application/vnd.msgpack"}) {
    EXPECT_EQ(encoding_for_media_type(type), &msgpack());
  }
  for (const char* start : {"\x80", "\x8F", "\xDE", "\xDF"}) EXPECT_EQ(&sniff_encoding(start), &msgpack());
  for (const char* start : {"", "{", " {", "\xEF\xBB\xBF{", "\xFF\xFE", "oops"}) {
    EXPECT_EQ(&sniff_encoding(start), &json());
  }
}

TEST(Base64, IsTheStandardAlphabetPaddedOrNot) {
  EXPECT_EQ(base64_encode("\xFB\xFF"), "+/8=");
  EXPECT_EQ(base64_decode("+/8="), "\xFB\xFF");
  EXPECT_EQ(base64_decode("+/8"), "\xFB\xFF");
  for (const std::string& bad : {"-_8="s, "Y"s, "YQ="s, "YQ==="s, "Y==="s, "===="s, "YQ.."s, "YQ==YQ=="s,
                                 "YQ "s, "YWJj\n"s, "Y Q="s, "YQ\0\0"s, "YWé"s}) {
    EXPECT_EQ(base64_decode(bad), std::nullopt) << bad;
  }
}

TEST(Utf16, IsTranscodedInEitherByteOrder) {
  for (const char* hex : {"fffe2200e9003dd800de2200", "feff002200e9d83dde000022", "2200e9003dd800de2200",
                          "002200e9d83dde000022"}) {
    EXPECT_EQ(utf8_from_utf16(from_hex(hex)), R"("é😀")") << hex;
  }
  for (const char* hex : {"", "31", "7b7d", "efbbbf7b7d", "de0003", "8100"}) {
    EXPECT_EQ(utf8_from_utf16(from_hex(hex)), std::nullopt) << hex;
  }
  for (const char* hex : {"fffe22", "fffe3dd8", "fffe3dd82200", "feffde000022"}) {
    EXPECT_EQ(thrown_by([&] { utf8_from_utf16(from_hex(hex)); }).details(),
              (Object{{"offset", 2}, {"reason", "malformed"}}));
  }
}

}  // namespace
}  // namespace strata::protocol
