#include <gtest/gtest.h>

#include <cmath>

#include "protocol/encoding.hpp"
#include "tests/protocol/codec_checks.hpp"
#include "tests/support/random_value.hpp"
#include "tests/support/thrown.hpp"

namespace strata::protocol {
namespace {

using namespace std::string_literals;
using testing::RandomValues;
using testing::thrown_by;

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

TEST(Encodings, LimitTheDecodedValueAndNotItsEncoding) {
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

}  // namespace
}  // namespace strata::protocol
