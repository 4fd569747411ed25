#include <gmock/gmock.h>

#include <cmath>
#include <limits>

#include "core/model/scalar_types.hpp"
#include "core/model/type_checker.hpp"
#include "tests/support/thrown.hpp"

namespace strata {
namespace {

using enum TypeKind;
using ::testing::HasSubstr;

constexpr std::int64_t kMax = std::numeric_limits<std::int64_t>::max();
constexpr std::int64_t kLeast = std::numeric_limits<std::int64_t>::min();
constexpr double kNan = std::numeric_limits<double>::quiet_NaN();

const Type kAny{.kind = Any};
const Type kInt{.kind = Int};
const Type kText{.kind = String};
const Type kMaybeInt{.kind = Optional, .element = &kInt};
const Type kInts{.kind = List, .element = &kInt};
const Type kSet{.kind = List, .element = &kAny, .is_set = true};
const Type kPoint{.kind = Record, .name = "Point", .fields = {{"x", &kInt}, {"y", &kMaybeInt}}};
const Type kColour{.kind = Enum, .fields = {{"Red"}, {"Green"}}};

Type whole(int bits, bool is_unsigned) { return {.kind = Int, .bits = bits, .is_unsigned = is_unsigned}; }

Value list_of(const Value& item) { return Array(1, item); }

template <class Sample>
struct Row {
  Type type;
  std::vector<Sample> good;
  std::vector<Sample> bad;
};

template <class Sample>
void expect_rows(const std::vector<Row<Sample>>& rows, const auto& accepts) {
  for (const auto& row : rows) {
    SCOPED_TRACE("row " + std::to_string(&row - rows.data()) + ", " + describe(row.type));
    for (const Sample& good : row.good) EXPECT_TRUE(accepts(good, row.type)) << &good - row.good.data();
    for (const Sample& bad : row.bad) EXPECT_FALSE(accepts(bad, row.type)) << &bad - row.bad.data();
  }
}

// Asks in both ways, which must agree.
bool fits(const Value& value, const Type& type) {
  const bool is_fit = TypeChecker().fits(value, type);
  if (is_fit) {
    EXPECT_NO_THROW(TypeChecker().require(value, type));
  } else {
    EXPECT_THROW(TypeChecker().require(value, type), Error);
  }
  return is_fit;
}

TEST(Types, ScalarsFitOnlyTheirOwnKindAndRange) {
  expect_rows<Value>(
      {{kAny, {nullptr, true, 1, 1.5, "a", strata::Bytes{}, Array{}, Object{}}, {}},
       {{.kind = Bool}, {true, false}, {0, "true", nullptr}},
       {kInt, {0, kMax, kLeast}, {1.0, "1", "9223372036854775808", nullptr}},
       {whole(8, false), {-128, 127}, {-129, 128, kLeast}},
       {whole(8, true), {0, 255}, {-1, 256}},
       {whole(32, false), {-2147483648, 2147483647}, {-2147483649, 2147483648}},
       {whole(32, true), {4294967295}, {4294967296, "9223372036854775808"}},
       {whole(64, true),
        {0, kMax, "9223372036854775808", "18446744073709551615"},
        {-1, "9223372036854775807", "18446744073709551616", "09223372036854775808", "-1", ""}},
       {{.kind = Float}, {0.5, 1e308, kNan}, {1, "1.0"}},
       {{.kind = Float, .bits = 32},
        {3.4028235e38, -3.4028235e38, 1e-60, HUGE_VAL, kNan},
        {3.4028236e38, -1e39}},
       {{.kind = Decimal},
        {"0", "-0.50", "1e400", "1E+2", "12345678901234567890.123456789"},
        {"", "-", "01", "1.", ".5", "1e", "+1", "1 ", "NaN", 1, 1.5}},
       {kText, {"", "é"}, {strata::Bytes{"a"}, 1}},
       {{.kind = TypeKind::Bytes}, {strata::Bytes{}}, {"AP8="}},
       {{.kind = Uuid},
        {"0123abcd-ef01-2345-6789-ABCDEF012345"},
        {"0123abcdef0123456789abcdef012345", "0123abcd-ef01-2345-6789-abcdef01234g", ""}},
       {{.kind = UtcTime},
        {"2024-02-29T23:59:59.999Z"},
        {"2023-02-29T00:00:00.000Z", "2024-13-01T00:00:00.000Z", "2024-01-00T00:00:00.000Z",
         "2024-01-01T24:00:00.000Z", "2024-01-01T00:60:00.000Z", "2024-01-01T00:00:60.000Z",
         "2024-01-01T00:00:00Z", "2024-01-01T00:00:00.000", "2024-01-01T00:00:00.000+00:00", ""}},
       {{.kind = ZonedTime},
        {"2024-01-01T00:00:00.000+05:45", "2024-01-01T00:00:00.000-00:00"},
        {"2024-01-01T00:00:00.000+24:00", "2024-01-01T00:00:00.000+01:60", "2024-01-01T00:00:00.000+0100",
         "2024-01-01T00:00:00.000"}},
       {kColour, {"Red", "Green"}, {"red", "", 0}}},
      fits);
}

TEST(Types, KeysSpellScalars) {
  expect_rows<std::string_view>(
      {{kText, {"", "a"}, {}},
       {{.kind = Bool}, {"true", "false"}, {"True", "1", ""}},
       {kInt, {"0", "-9223372036854775808"}, {"", "-0", "01", "+1", "1.0", "9223372036854775808"}},
       {whole(8, true), {"255"}, {"256", "-1"}},
       {whole(64, true), {"7", "18446744073709551615"}, {"18446744073709551616"}},
       {{.kind = Float}, {"1", "-2.5e3"}, {"1e999", "nan", ""}},
       {{.kind = Float, .bits = 32}, {"1e38"}, {"1e39"}},
       {kColour, {"Red"}, {"Blue"}},
       {kInts, {}, {"1", "[]"}}},
      is_scalar_text);
}

TEST(Types, ContainersHoldTheirPartsToTheirTypes) {
  Type lax_point = kPoint;
  lax_point.may_omit_optionals = true;
  const auto pair = [](Value key, Value value) {
    return list_of(Object{{"key", std::move(key)}, {"value", std::move(value)}});
  };
  expect_rows<Value>(
      {{kMaybeInt, {nullptr, 1}, {"1"}},
       {kInts, {Array{}, Array{1, 1}}, {Array{1, nullptr}, Object{}, 1}},
       {kSet,
        {Array{1, 1.0, "1", strata::Bytes{"1"}, true, false, nullptr}, Array{0.0, -0.0},
         Array{Object{{"a", 1}}, Object{{"a", 2}}, Object{{"b", 1}}, list_of(1), Array{1, 1}}},
        {Array{2, 1, 2}, Array{kNan, 1.0, -kNan}, Array{nullptr, nullptr},
         Array{Object{{"a", list_of(1)}}, 0, Object{{"a", list_of(1)}}}}},
       {{.kind = TextMap, .element = &kText, .key = &kInt},
        {Object{}, Object{{"1", "a"}}},
        {Object{{"x", "a"}}, Object{{"1", 1}}, Array{}}},
       {{.kind = PairMap, .element = &kText, .key = &kInt},
        {Object{}, Array{}, pair(1, "a")},
        {Object{{"1", "a"}}, pair("1", "a"), pair(1, 1), list_of(1), list_of(Object{{"key", 1}})}},
       {{.kind = PairMap, .element = &kInt, .key = &kText},
        {Object{{"a", 1}}, pair("a", 1)},
        {Object{{"a", "b"}}}},
       {kPoint,
        {Object{{"x", 1}, {"y", nullptr}}},
        {Object{{"x", 1}}, Object{{"x", 1}, {"y", 1}, {"z", 1}}, Array{}}},
       {lax_point, {Object{{"x", 1}}}, {Object{{"y", 1}}, Object{{"x", 1}, {"z", 1}}}},
       {{.kind = Union, .fields = {{"n", &kInt}, {"s", &kText}}}, {1, "a"}, {1.5, nullptr}},
       {{.kind = Union}, {}, {nullptr}},
       {{.kind = Tagged, .fields = {{"N", &kInt}, {"S", &kText}}},
        {Object{{"N", 1}}, Object{{"S", "a"}}},
        {Object{{"N", "a"}}, Object{{"X", 1}}, Object{}, Object{{"N", 1}, {"S", "a"}}, 1}}},
      fits);
}

TEST(Types, AMisfitIsNamedWithItsPath) {
  const Type points{.kind = List, .element = &kPoint};
  const Type by_name{.kind = TextMap, .element = &points, .key = &kText};
  const Type by_number{.kind = TextMap, .element = &kAny, .key = &kInt};
  const Type pairs{.kind = PairMap, .element = &kInts, .key = &kInt};
  const std::vector<std::tuple<const Type*, Value, std::string, std::string>> rows{
      {&kInt, "seven", "", "expected Int, found String 'seven'"},
      {&by_name, Object{{"a/b~", list_of(Object{{"x", 1}, {"y", 1.5}})}}, "/a~1b~0/0/y", "found Float"},
      {&points, list_of(Object{{"y", 1}}), "/0", "the field 'x' of Point is missing"},
      {&kPoint, Object{{"x", 1}, {"y", 1}, {"z", 1}}, "", "Point has no field 'z'"},
      {&by_number, Object{{"k", 1}}, "", "the key 'k' is no Int"},
      {&pairs, list_of(Object{{"key", 1}, {"value", Array{1, true}}}), "/0/value/1", "found Bool"},
      {&kSet, Array{1, 1}, "", "must differ"}};
  for (const auto& row : rows) {
    const Error error =
        testing::thrown_by([&] { TypeChecker().require(std::get<1>(row), *std::get<0>(row)); });
    EXPECT_TRUE(error.is(reason::schema_mismatch));
    EXPECT_EQ(error.details().find("path")->as<std::string>(), std::get<2>(row));
    EXPECT_THAT(error.message(), HasSubstr(std::get<3>(row)));
  }
}

TEST(Types, TheFirstVariantOrSubtypeThatFitsIsChosen) {
  const Type either{.kind = Union, .fields = {{"s", &kText}, {"n", &kInt}, {"m", &kMaybeInt}}};
  const Type base{.kind = Record, .fields = {{"x", &kInt}}, .subtypes = {&kPoint}};
  const Array values{1, nullptr, 1.5, Object{{"x", 1}}, Object{{"x", 1}, {"y", 2}}};
  TypeChecker checker;
  EXPECT_EQ(checker.variant_for(values[0], either), either.field("n"));
  EXPECT_EQ(checker.variant_for(values[1], either), either.field("m"));
  EXPECT_EQ(checker.variant_for(values[2], either), nullptr);
  EXPECT_EQ(checker.record_for(values[3], base), &base);
  EXPECT_EQ(checker.record_for(values[4], base), &kPoint);
  EXPECT_EQ(checker.record_for(values[0], base), nullptr);
  EXPECT_TRUE(fits(values[4], base));
  EXPECT_FALSE(fits(Object{{"y", 2}}, base));
}

// Neither of these would ever end if it took exponential time.
TEST(Types, NestedUnionsAreCheckedOnce) {
  Schema schema;
  const Type* type = &kInt;
  Value good = 1;
  Value bad = "a";
  for (int i = 0; i < 100; ++i) {
    const Type& one = schema.add({.kind = List, .element = type});
    const Type& other = schema.add({.kind = List, .element = type});
    type = &schema.add({.kind = Union, .fields = {{"a", &one}, {"b", &other}}});
    good = list_of(good);
    bad = list_of(bad);
  }
  EXPECT_TRUE(fits(good, *type));
  EXPECT_FALSE(fits(bad, *type));
}

TEST(Types, DeepItemsOfASetAreComparedOnce) {
  Value deep = 1;
  for (int i = 0; i < 50; ++i) deep = list_of(Object{{"a", deep}});
  EXPECT_FALSE(fits(Array{deep, deep}, kSet));
  EXPECT_TRUE(fits(Array{Array{deep, 1}, Array{deep, 2}}, kSet));
}

TEST(Types, ARecordMayHoldItself) {
  Type node{.kind = Record};
  const Type next{.kind = Optional, .element = &node};
  node.fields = {{"next", &next}};
  EXPECT_TRUE(fits(Object{{"next", Object{{"next", nullptr}}}}, node));
  EXPECT_FALSE(fits(Object{{"next", Object{{"next", 1}}}}, node));
}

}  // namespace
}  // namespace strata
