#include <gmock/gmock.h>

#include "protocol/typed/data_codec.hpp"
#include "tests/protocol/cvalue/json_text.hpp"
#include "tests/support/thrown.hpp"

namespace strata::testing {
namespace {

using namespace protocol;
using namespace std::string_literals;

Decoded read(const Text& wire) { return cvalue_codec().read(parse_json(wire, {.nesting = 1024}), {}); }

Text write(const Value& plain, std::string_view notes = "", std::size_t max_bytes = 1 << 26) {
  Text wire;
  Output out(wire, max_bytes);
  cvalue_codec().write(plain, {}, notes, out);
  return wire;
}

Text again(const Text& wire) {
  const Decoded decoded = read(wire);
  return write(decoded.plain, decoded.notes);
}

const Text kOne = cint("1");
const Text kTwo = cint("2");
const Named kTwins{{"left", kInt}, {"right", kInt}};

TEST(CValue, EachValueHasItsPlainViewAndComesBackAsWritten) {
  const Named backwards{{"right", kInt}, {"left", kInt}};
  const Named rows{
      {cstring("é\n"), R"("é\n")"},
      {cint("-9223372036854775808"), "-9223372036854775808"},
      {cfloat("-0.0"), "-0.0"},
      {cbool("false"), "false"},
      {clist({}, kBool), "[]"},
      {clist({kTwo, kOne}, kInt), "[2,1]"},
      {cproduct({}, {}), "{}"},
      {cproduct({{"right", kTwo}, {"left", kOne}}, kTwins), R"({"left":1,"right":2})"},
      {clist({cproduct({{"left", kOne}, {"right", kTwo}}, backwards)}, product_type(kTwins)),
       R"([{"left":1,"right":2}])"},
      {cmap({{cstring("😀"), kOne}, {cstring("\uFFFF"), kTwo}}, kString, kInt), "{\"\uFFFF\":2,\"😀\":1}"},
      {cmap({{cstring("k"), kTwo}, {cstring("k"), kOne}}, kString, kInt),
       R"([{"key":"k","value":2},{"key":"k","value":1}])"},
      {cmap({{kTwo, kOne}}, kInt, kInt), R"([{"key":2,"value":1}])"},
      {cmap({{csome(cstring("k"), kString), kOne}}, optional_type(kString), kInt),
       R"([{"key":"k","value":1}])"},
      {cmap({}, kInt, kInt), "{}"},
      {cunion(kOne, kTwins, "right"), "1"},
      {csome(kOne, kInt), "1"},
      {cnone(kFloat), "null"},
      {cnone(optional_type(kInt)), "null"},
      {csome(cnone(kInt), optional_type(kInt)), "null"},
      // Tags, and what only comes close.
      {cproduct({{"data", cstring("AQI=")}, {"$type", cstring("bytes")}},
                {{"$type", kString}, {"data", kString}}),
       R"({"$type":"bytes","data":"AQI="})"},
      {ctag("object", cproduct({{"a", kOne}}, {{"a", kInt}}), product_type({{"a", kInt}})), R"({"a":1})"},
      {ctag("bytes", cstring("AQ")), R"({"$type":"bytes","data":"AQ=="})"},
      {ctag("bytes", cstring("AQJ=")), R"({"$type":"bytes","data":"AQI="})"},
      {ctag("bytes", cstring("!")), R"({"$type":"object","data":{"$type":"bytes","data":"!"}})"},
      {ctag("object", kOne, kInt), R"({"$type":"object","data":{"$type":"object","data":1}})"},
      {ctag("other", cstring("NaN")), R"({"$type":"other","data":"NaN"})"},
      {cmap({{cstring("$type"), cstring("float")}, {cstring("data"), cstring("NaN")}}, kString, kString),
       R"({"$type":"object","data":{"$type":"float","data":"NaN"}})"}};
  for (const auto& [wire, plain] : rows) {
    EXPECT_EQ(json().encode(read(wire).plain), plain);
    EXPECT_EQ(again(wire), wire);
  }
}

TEST(CValue, NumbersAreReadFromTheirTextAndUnknownFieldsAreIgnored) {
  const Named rows{
      {cint("7.0"), cint("7")},
      {cint("-2.50E+1"), cint("-25")},
      {cint("1200e-2"), cint("12")},
      {cint("0.001e3"), kOne},
      {cint("-0"), cint("0")},
      {cint("0e99999999999999999999"), cint("0")},
      {cint("9007199254740993.0"), cint("9007199254740993")},
      {cint("9.223372036854775807e18"), cint("9223372036854775807")},
      {cfloat("7"), cfloat("7.0")},
      {cfloat("100000000000000000000"), cfloat("1e+20")},
      {R"({"unit":"m","value":1,"tag":"CInt"})", kOne},
      {tagged("CNone", {{"value", "5"}, {"innerType", R"({"tag":"CInt","doc":1})"}}), cnone(kInt)}};
  for (const auto& [wire, expected] : rows) EXPECT_EQ(again(wire), expected);
}

void expect_refused(const Named& rows, Reason why) {
  for (const auto& row : rows) {
    const Error error = thrown_by([&] { read(row.first); });
    EXPECT_TRUE(error.is(why)) << row.first << ": " << error.message();
    EXPECT_EQ(error.details().find("path")->as<Text>(), row.second) << row.first;
  }
}

TEST(CValue, WhatIsNoCValueIsMalformed) {
  expect_refused(
      {{"null", ""},
       {"{}", ""},
       {R"({"tag":1})", "/tag"},
       {tagged("cint", {{"value", "1"}}), "/tag"},
       {optional_type(kInt), "/tag"},
       {cnone(cnone(kInt)), "/innerType/tag"},
       {cnone(tagged("CList", {{"subtype", kInt}})), "/innerType"},
       {clist({kOne, "2"}, kInt), "/value/1"},
       {cproduct({}, {{"a/b", "[]"}}), "/structure/a~1b"},
       {tagged("CMap", {{"value", "{}"}, {"keysType", kString}, {"valuesType", kInt}}), "/value"},
       {tagged("CMap", {{"value", "[{}]"}, {"keysType", kString}, {"valuesType", kInt}}), "/value/0"},
       {cint("9223372036854775808"), "/value"},
       {cint("1e99999999999999999999"), "/value"},
       {cfloat("1e999"), "/value"}},
      reason::malformed);
}

TEST(CValue, EveryFieldIsRequired) {
  for (const Text& wire : {kOne, clist({}, kInt), cmap({}, kInt, kInt), cproduct({}, {}), cnone(kInt),
                           cunion(kOne, kTwins, "left"), csome(kOne, kInt)}) {
    const Object whole = json().decode(wire).as<Object>();
    for (const Member& field : whole) {
      Object rest = whole;
      rest.erase(field.key);
      const Error error = thrown_by([&] { read(json().encode(rest)); });
      EXPECT_TRUE(error.is(reason::malformed));
      EXPECT_EQ(error.message(), "invalid CValue: the field '" + field.key + "' is missing");
    }
  }
}

TEST(CValue, AValueIsHeldToItsDeclaredType) {
  expect_refused({{cint("1.5"), "/value"},
                  {cint("1e-99999999999999999999"), "/value"},
                  {cint(R"("1")"), "/value"},
                  {cfloat(R"({"$type":"float","data":"NaN"})"), "/value"},
                  {cbool("0"), "/value"},
                  {tagged("CString", {{"value", "null"}}), "/value"},
                  {clist({cfloat("1"), kOne}, kFloat), "/value/1"},
                  {clist({clist({}, kInt)}, list_type(kBool)), "/value/0"},
                  {clist({kOne}, optional_type(kInt)), "/value/0"},
                  {cmap({{kOne, kOne}}, kString, kInt), "/value/0/key"},
                  {cmap({{kOne, kOne}}, kInt, kString), "/value/0/value"},
                  {cproduct({{"left", kOne}}, kTwins), "/value"},
                  {cproduct({{"~", kOne}}, {}), "/value/~0"},
                  {cproduct({{"a", csome(kOne, kBool)}}, {{"a", optional_type(kBool)}}), "/value/a/value"},
                  {cunion(kOne, kTwins, "middle"), "/unionTag"},
                  {cunion(kOne, {{"n", kInt}, {"s", kString}}, "s"), "/value"}},
                 reason::schema_mismatch);
}

TEST(CValue, PlainDataGetsATypeThatNeedsNoNotes) {
  const Named mixed{{"variant0", kBool}, {"variant1", kInt}};
  const Text tag_type = product_type({{"$type", kString}, {"data", kString}});
  const Named rows{
      {"2.0", cfloat("2.0")},
      {"null", cnone(kString)},
      {"[]", clist({}, kString)},
      {"[1,2]", clist({kOne, kTwo}, kInt)},
      {R"({"right":2,"left":1})", cproduct({{"left", kOne}, {"right", kTwo}}, kTwins)},
      {"[true,1,false]", clist({cunion(cbool("true"), mixed, "variant0"), cunion(kOne, mixed, "variant1"),
                                cunion(cbool("false"), mixed, "variant0")},
                               union_type(mixed))},
      {R"({"$type":"bytes","data":"AQI="})", ctag("bytes", cstring("AQI="))},
      {R"({"$type":"float","data":"-Infinity"})", ctag("float", cstring("-Infinity"))},
      {R"({"$type":"object","data":{"$type":"bytes","data":"AQI="}})",
       ctag("object", ctag("bytes", cstring("AQI=")), tag_type)}};
  for (const auto& [plain, wire] : rows) {
    EXPECT_EQ(write(json().decode(plain)), wire);
    EXPECT_EQ(json().encode(read(wire).plain), json().encode(json().decode(plain)));
    EXPECT_EQ(read(wire).notes, "");
  }
}

TEST(CValue, AnyValueSurvivesBeingReadAndWrittenBack) {
  RandomValues random(1);
  for (int i = 0; i < 2000; ++i) {
    const Value value = random.value();
    const Decoded back = read(write(value));
    ASSERT_TRUE(identical(back.plain, value)) << json().encode(value);
    ASSERT_EQ(back.notes, "");
  }
}

TEST(CValue, AnyCValueComesBackAsWritten) {
  RandomCValues random(2);
  for (int i = 0; i < 2000; ++i) {
    const Text wire = random.value(random.shape());
    ASSERT_EQ(again(wire), wire);
  }
}

TEST(CValue, TheDeepestValuesFitInARequest) {
  Value mixed = Bytes{"x"};
  Value look_alike = mixed;
  for (int i = 0; i < 128; ++i) {
    mixed = Array{nullptr, mixed};
    look_alike = Object{{"$type", "object"}, {"data", look_alike}};
  }
  EXPECT_EQ(read(write(mixed)).plain, mixed);
  EXPECT_EQ(read(write(look_alike)).plain, look_alike);
}

TEST(CValue, TypesThatWouldFillTheMemoryMeetTheLimit) {
  Array all_different;
  for (int i = 0; i < 100'000; ++i) all_different.emplace_back(Object{{std::to_string(i), i}});
  EXPECT_TRUE(thrown_by([&] { write(all_different, "", 1 << 20); }).is(reason::result_too_large));
}

TEST(CValue, NotesKeepTheirStoredForm) {
  const Named rows{
      {clist({}, kInt), "\1\1\5\2\5\0"s},
      {clist(std::vector<Text>(1000, csome(kOne, kInt)), optional_type(kInt)), "\1\2\10\2\5\5\6\0"s},
      {cunion(kOne, {{"x", kBool}, {"y", kInt}}, "y"), "\1\1\7\2\1x\4\1y\2\5\0\1\1"s},
      {cmap({{cstring("b"), kOne}, {cstring("a"), kOne}}, kString, kInt), "\1\1\6\1\2\5\0\1\1\0\1"s},
      {csome(cnone(kFloat), optional_type(kFloat)), "\1\2\10\3\10\5\6\0\1\1"s},
      {cproduct({{"y", kOne}, {"x", kOne}}, {{"x", kInt}, {"y", kInt}}), "\1\1\4\2\1x\2\1y\2\5\0\2\1\0\1"s}};
  for (const auto& [wire, notes] : rows) {
    EXPECT_EQ(read(wire).notes, notes);
    EXPECT_EQ(write(read(wire).plain, notes), wire);
  }
}

TEST(CValue, DamagedNotesAreCorruption) {
  for (const Text& notes : {"\2\0\2\0"s, "\1\1\5"s, "\1\0\7\0"s, "\1\0\1\0"s, "\1\1\5\2\5\0"s, "\1\1\11"s}) {
    EXPECT_TRUE(thrown_by([&] { write(1, notes); }).is(reason::corruption));
  }
}

TEST(CValue, APatchIsTypedIfItHasATagAndContent) {
  for (const Text& wire : {kOne, cnone(kInt), cproduct({}, {}), tagged("CProduct", {{"value", "{}"}})})
    EXPECT_TRUE(cvalue_codec().is_typed_patch(parse_json(wire))) << wire;
  for (const Text& wire : {"null"s, "{}"s, kInt, tagged("sale", {{"value", "1"}}), object_of({{"a", kOne}})})
    EXPECT_FALSE(cvalue_codec().is_typed_patch(parse_json(wire))) << wire;
}

}  // namespace
}  // namespace strata::testing
