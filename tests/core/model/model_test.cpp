#include <gtest/gtest.h>

#include <cmath>

#include "core/model/utf8.hpp"
#include "core/model/value_builder.hpp"
#include "core/model/version.hpp"
#include "tests/support/random_value.hpp"
#include "tests/support/thrown.hpp"

namespace strata {
namespace {

using testing::thrown_by;

TEST(Value, EqualityIsStructuralAndIdentityIsExact) {
  struct Case {
    Value a, b;
    bool equal, same;
  };
  const double nan = std::nan("");
  const std::vector<Case> cases{
      {1, 1, true, true},
      {1, 1.0, false, false},
      {1, true, false, false},
      {"a", Bytes{"a"}, false, false},
      {Array{}, Object{}, false, false},
      {0.0, -0.0, true, false},
      {nan, nan, false, true},
      {Array{1, nan}, Array{1, nan}, false, true},
      {Array{1, 2}, Array{2, 1}, false, false},
      {Object{{"a", 0.0}}, Object{{"a", -0.0}}, true, false},
      {Object{{"a", 1}, {"b", 2}}, Object{{"b", 2}, {"a", 1}}, true, true},
      {Object{{"a", nullptr}}, Object{}, false, false},
  };
  for (std::size_t i = 0; i < cases.size(); ++i) {
    EXPECT_EQ(cases[i].a == cases[i].b, cases[i].equal) << i;
    EXPECT_EQ(identical(cases[i].a, cases[i].b), cases[i].same) << i;
  }
}

TEST(Value, NestingCountsTheDeepestContainers) {
  EXPECT_EQ(nesting_of("a"), 0);
  EXPECT_EQ(nesting_of(Array{}), 1);
  EXPECT_EQ(nesting_of(Array{1, Object{{"a", Array{}}}, Object{}}), 3);
}

TEST(Object, KeepsTheLastOfEachKeyInByteOrder) {
  Object object{{"é", 1}, {"b", 2}, {"😀", 3}, {"b", 4}, {"\uFFFF", 5}, {"b", 6}};
  object["Z"] = 7;
  EXPECT_TRUE(object.erase("é"));
  EXPECT_FALSE(object.erase("é"));
  EXPECT_EQ(object.find("c"), nullptr);
  const std::vector<Member> expected{{"Z", 7}, {"b", 6}, {"\uFFFF", 5}, {"😀", 3}};
  EXPECT_EQ(std::move(object).release(), expected);
}

TEST(ValueBuilder, RebuildsAnyValueAndIsThenReadyForTheNext) {
  testing::RandomValues random(1);
  ValueBuilder builder;
  for (int round = 0; round < 1000; ++round) {
    const Value value = random.value();
    builder.value(value);
    ASSERT_TRUE(identical(builder.take(), value)) << round;
  }
}

TEST(ValueBuilder, AllowsExactlyItsLimits) {
  const Value value = Object{{"a", 1}, {"b", Array{2, 3}}};
  EXPECT_NO_THROW(ValueBuilder({.values = 5, .nesting = 2}).value(value));
  EXPECT_EQ(thrown_by([&] { ValueBuilder({.values = 4}).value(value); }).reason(), "request_too_large");
  EXPECT_EQ(thrown_by([&] { ValueBuilder({.nesting = 1}).value(value); }).reason(), "nesting_too_deep");
}

TEST(ValueBuilder, ShowsTheOutermostMembersOfAnUnfinishedValue) {
  ValueBuilder builder;
  builder.begin_object(std::numeric_limits<std::size_t>::max());
  builder.member("id", "outer");
  builder.key("params");
  builder.begin_object(0);
  builder.member("inner", 1);
  ASSERT_NE(builder.partial_member("id"), nullptr);
  EXPECT_EQ(*builder.partial_member("id"), "outer");
  EXPECT_EQ(builder.partial_member("inner"), nullptr);
}

TEST(Utf8, StopsAtTheFirstIllFormedSequence) {
  EXPECT_TRUE(is_utf8("\x7F\u0080\u07FF\u0800\uD7FF\uE000\uFFFF\U00010000\U0010FFFF"));
  for (const char* bad : {"\x80", "\xC0\x80", "\xC1\xBF", "\xC3", "\xC3z", "\xE0\x9F\xBF", "\xED\xA0\x80",
                          "\xED\xBF\xBF", "\xF0\x8F\xBF\xBF", "\xF0\x9F\x98", "\xF4\x90\x80\x80", "\xFF"}) {
    for (std::size_t before = 0; before < 18; ++before) {
      EXPECT_EQ(valid_utf8_prefix(std::string(before, 'a') + bad), before) << bad;
    }
  }
}

TEST(Version, ReadsOnlyItsOwnWireForm) {
  for (const VersionType type : {VersionType::TxnId, VersionType::Sequence, VersionType::Counter}) {
    EXPECT_EQ(version_from(to_value({type, 7})), (Version{type, 7}));
  }
  EXPECT_EQ(to_value({VersionType::Counter, 7}), (Object{{"type", "Counter"}, {"value", 7}}));
  for (const Value& bad :
       Array{7, Object{{"type", "TxnId"}}, Object{{"type", "txnid"}, {"value", 7}},
             Object{{"type", "TxnId"}, {"value", -1}}, Object{{"type", "TxnId"}, {"value", 7.0}},
             Object{{"type", "TxnId"}, {"value", 7}, {"more", 1}}}) {
    EXPECT_FALSE(version_from(bad));
  }
}

TEST(Error, CarriesItsReasonInItsDetails) {
  const Error error(reason::conflict, "try again", {{"key", "k"}});
  EXPECT_TRUE(error.is(reason::conflict));
  EXPECT_FALSE(error.is(reason::version_mismatch));
  EXPECT_EQ(error.details(), (Object{{"key", "k"}, {"reason", "conflict"}, {"retryable", true}}));
  EXPECT_EQ(Error(reason::bug, "").details(), (Object{{"reason", "bug"}}));
  EXPECT_EQ(name_of(error.code()), "ConstraintViolation");
  EXPECT_EQ(error_code_named("HistoryTrimmed"), ErrorCode::HistoryTrimmed);
  EXPECT_FALSE(error_code_named("Timeout"));
}

TEST(Error, QuotesOnlyWholeCharacters) {
  EXPECT_EQ(in_quotes("é"), "'é'");
  EXPECT_EQ(in_quotes("caf\xE9"), "'caf...'");
  EXPECT_EQ(in_quotes(std::string(79, 'a') + "é"), "'" + std::string(79, 'a') + "...'");
}

}  // namespace
}  // namespace strata
