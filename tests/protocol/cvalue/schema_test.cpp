#include <gmock/gmock.h>

#include "core/model/type_checker.hpp"
#include "protocol/schema/language.hpp"
#include "protocol/typed/data_codec.hpp"
#include "tests/protocol/cvalue/json_text.hpp"
#include "tests/support/thrown.hpp"

namespace strata::testing {
namespace {

using namespace protocol;
using namespace std::string_literals;
using ::testing::HasSubstr;

class CTypeSchemas : public ::testing::Test {
 protected:
  const Type& ctype(const Text& source) {
    compile_ctype(json().decode(source), "", schema_);
    return *schema_.root;
  }
  const Type& typeschema(const Text& source) {
    compile_typeschema(Bytes{source}, "", schema_);
    return *schema_.root;
  }
  const Type* add(Type type) { return &schema_.add(std::move(type)); }
  const Type* wrap(TypeKind kind, const Type* element) { return add({.kind = kind, .element = element}); }

  Decoded read(const Text& wire, const Type* type) {
    return cvalue_codec().read(parse_json(wire), {type ? &schema_ : nullptr, type});
  }
  Text write(const Decoded& decoded, const Type* type) {
    Text wire;
    Output out(wire, 1 << 22);
    cvalue_codec().write(decoded.plain, {type ? &schema_ : nullptr, type}, decoded.notes, out);
    return wire;
  }

  Schema schema_;
  const Type* const int_ = add({.kind = TypeKind::Int});
};

// A protobuf field that holds bytes.
Text field(int number, const Text& content) {
  Text bytes(1, static_cast<char>(number * 8 + 2));
  std::size_t size = content.size();
  for (; size >= 128; size /= 128) bytes += static_cast<char>(size % 128 + 128);
  return bytes + static_cast<char>(size) + content;
}

const Text kPbString = "\x0A\x00"s;
const Text kPbInt = "\x0A\x02\x08\x01";
const Text kIntOne = cint("1");

Text entry(const Text& name, const Text& type) { return field(1, field(1, name) + field(2, type)); }

TEST_F(CTypeSchemas, EachTypeConvertsBothWays) {
  const Named rows{
      {kString, kPbString},
      {kInt, kPbInt},
      {kFloat, "\x0A\x02\x08\x02"},
      {kBool, "\x0A\x02\x08\x03"},
      {product_type({}), field(2, "")},
      {product_type({{"", kInt}, {"é", kString}}), field(2, entry("", kPbInt) + entry("é", kPbString))},
      {list_type(kString), field(3, field(1, kPbString))},
      {map_type(kInt, kString), field(4, field(1, kPbInt) + field(2, kPbString))},
      {union_type({{"variant0", kInt}, {"variant1", kString}}),
       field(5, field(1, kPbInt) + field(1, kPbString))},
      {optional_type(kInt), field(6, field(1, kPbInt))}};
  for (const auto& [text, bytes] : rows) {
    EXPECT_EQ(to_typeschema(ctype(text)).as<Bytes>().data, bytes) << text;
    EXPECT_EQ(to_ctype(typeschema(bytes)), json().decode(text)) << text;
    EXPECT_EQ(to_ctype(ctype(text)), json().decode(text)) << text;
  }
}

TEST_F(CTypeSchemas, VariantsKeepTheirNumbersButNotTheirNames) {
  Text variants;
  for (int i = 0; i < 12; ++i) variants += field(1, i == 2 ? kPbInt : kPbString);
  const Text text = json().encode(to_ctype(typeschema(field(5, variants))));
  EXPECT_EQ(to_typeschema(ctype(text)).as<Bytes>().data, field(5, variants));
  EXPECT_EQ(to_typeschema(ctype(union_type({{"b", kString}, {"a", kInt}}))).as<Bytes>().data,
            field(5, field(1, kPbInt) + field(1, kPbString)));
  EXPECT_TRUE(thrown_by([&] { to_typeschema(ctype(union_type({}))); }).is(reason::bad_param));
}

TEST_F(CTypeSchemas, BytesAreReadByProtobufsRules) {
  const Named rows{{"\x0A\x02\x08\x00"s, kString},
                   {"\x38\x05" + kPbInt + field(9, "later"), kInt},
                   {field(2, "") + kPbInt, kInt},
                   {field(4, field(2, kPbInt)) + field(4, field(1, kPbString)), map_type(kString, kInt)},
                   {field(2, entry("a", kPbString) + entry("a", kPbInt)), product_type({{"a", kInt}})},
                   {field(2, field(1, field(2, kPbInt))), product_type({{"", kInt}})}};
  for (const auto& [bytes, text] : rows) EXPECT_EQ(to_ctype(typeschema(bytes)), json().decode(text)) << text;
}

TEST_F(CTypeSchemas, BadBytesAreRefusedWithTheirOffset) {
  const std::vector<std::tuple<Text, int, Text>> rows{{"", 0, "a type is missing"},
                                                      {field(3, ""), 2, "a type is missing"},
                                                      {field(4, field(1, kPbInt)), 2, "a type is missing"},
                                                      {field(5, ""), 2, "at least one variant"},
                                                      {"\x0A\x02\x08\x04", 2, "no primitive of kind 4"},
                                                      {kPbInt + "\x1A\x05", 4, "cut short"},
                                                      {"\x08\x01", 1, "wrong wire type"},
                                                      {"\x0F", 0, "no protobuf field"},
                                                      {field(2, entry("\xFF", kPbInt)), 6, "not UTF-8"}};
  for (const auto& row : rows) {
    const Error error = thrown_by([&] { typeschema(std::get<0>(row)); });
    EXPECT_TRUE(error.is(reason::malformed));
    EXPECT_THAT(error.message(), HasSubstr(std::get<2>(row)));
    EXPECT_EQ(error.details().find("offset")->as<std::int64_t>(), std::get<1>(row)) << error.message();
  }
}

TEST_F(CTypeSchemas, ABadSourceOrTypeNameIsRefused) {
  const Error error = thrown_by([&] { ctype(product_type({{"a", list_type(tagged("CDate"))}})); });
  EXPECT_TRUE(error.is(reason::malformed));
  EXPECT_EQ(error.details().find("path")->as<Text>(), "/structure/a/valuesType/tag");
  EXPECT_TRUE(thrown_by([&] { compile_ctype(kInt, "", schema_); }).is(reason::bad_param));
  EXPECT_TRUE(thrown_by([&] { compile_typeschema(kPbInt, "", schema_); }).is(reason::bad_param));
  EXPECT_TRUE(thrown_by([&] { compile_typeschema(Bytes{kPbInt}, "User", schema_); }).is(reason::schema));
}

TEST_F(CTypeSchemas, TypesNest256Deep) {
  Text text = kInt;
  Text bytes = kPbInt;
  for (int i = 0; i < 256; ++i) {
    text = optional_type(text);
    bytes = field(6, field(1, bytes));
  }
  EXPECT_EQ(to_ctype(typeschema(bytes)), to_ctype(ctype(text)));
  EXPECT_THAT(thrown_by([&] { ctype(list_type(text)); }).message(), HasSubstr("deeper than 256"));
  EXPECT_THAT(thrown_by([&] { typeschema(field(3, field(1, bytes))); }).message(),
              HasSubstr("deeper than 256"));
}

TEST_F(CTypeSchemas, AValueFitsItsOwnTypeAndComesBackUnderIt) {
  RandomCValues random(3);
  for (int i = 0; i < 1000; ++i) {
    const RandomCValues::Shape shape = random.shape();
    const Type* type = &ctype(random.type(shape));
    const Text wire = random.value(shape);
    const Decoded decoded = read(wire, type);
    ASSERT_TRUE(TypeChecker().fits(decoded.plain, *type)) << wire;
    ASSERT_EQ(write(decoded, type), wire);
    ASSERT_EQ(write(decoded, nullptr), wire);
    const Text by_type = write({decoded.plain}, type);
    ASSERT_TRUE(TypeChecker().fits(read(by_type, type).plain, *type)) << by_type;
  }
}

TEST_F(CTypeSchemas, AnotherTargetComesBeforeTheNotes) {
  const Named twins{{"x", kInt}, {"y", kInt}};
  const auto record = [&](const Text& item) {
    return Named{{"a", union_type(twins)}, {"b", list_type(item)}};
  };
  const auto value = [&](const Text& item) {
    return cproduct({{"a", cunion(kIntOne, twins, "y")}, {"b", clist({}, item)}}, record(item));
  };
  const Type* with_ints = &ctype(product_type(record(kInt)));
  EXPECT_EQ(write(read(value(kBool), nullptr), with_ints), value(kInt));
  EXPECT_EQ(write(read(value(kBool), with_ints), with_ints), value(kBool));
  const Type* ints = wrap(TypeKind::List, int_);
  EXPECT_EQ(write(read(clist({}, kString), ints), ints), clist({}, kString));
}

TEST_F(CTypeSchemas, OtherLanguagesTypesMapToTheNearest) {
  using enum TypeKind;
  const Type* any = add({.kind = Any});
  const Type* u64 = add({.kind = Int, .is_unsigned = true});
  const Type* dog = add({.kind = Record, .name = "Dog", .fields = {{"age", int_}}});
  const Named mixed{{"variant0", kInt}, {"variant1", kString}};
  const Named age{{"age", kInt}};
  const Text one_year = cproduct({{"age", kIntOne}}, age);
  const std::vector<std::tuple<const Type*, Text, Text>> rows{
      {wrap(List, u64), "[]", clist({}, kInt)},
      {wrap(List, u64), R"([1,"18446744073709551615"])",
       clist({cunion(kIntOne, mixed, "variant0"), cunion(cstring("18446744073709551615"), mixed, "variant1")},
             union_type(mixed))},
      {wrap(Optional, add({.kind = Uuid})), "null", cnone(kString)},
      {wrap(Optional, any), "1", csome(kIntOne, kInt)},
      {wrap(List, add({.kind = TypeKind::Bytes})), "[]",
       clist({}, product_type({{"$type", kString}, {"data", kString}}))},
      {add({.kind = Float}), R"({"$type":"float","data":"NaN"})", ctag("float", cstring("NaN"))},
      {add({.kind = TextMap, .element = int_, .key = u64}), R"({"7":1})",
       cmap({{cstring("7"), kIntOne}}, kString, kInt)},
      {add({.kind = Record,
            .fields = {{"z", int_}, {"a", wrap(Optional, int_)}},
            .may_omit_optionals = true}),
       R"({"z":1})",
       cproduct({{"z", kIntOne}, {"a", cnone(kInt)}}, {{"z", kInt}, {"a", optional_type(kInt)}})},
      {add({.kind = Record, .name = "Pet", .subtypes = {dog}}), R"({"age":1})",
       cunion(one_year, {{"Pet", product_type({})}, {"Dog", product_type(age)}}, "Dog")},
      {add({.kind = Union, .fields = {{"", int_}, {"", add({.kind = Decimal})}}}), R"("1.5")",
       cunion(cstring("1.5"), mixed, "variant1")},
      {add({.kind = Tagged, .fields = {{"id", any}, {"age", int_}}}), R"({"age":1})",
       cunion(one_year, {{"id", product_type({{"id", kString}})}, {"age", product_type(age)}}, "age")},
      {add({.kind = Tagged, .fields = {{"age", int_}}, .is_branch = true}), R"({"age":1})", one_year}};
  for (const auto& [type, plain, wire] : rows) {
    EXPECT_EQ(write({json().decode(plain)}, type), wire);
    EXPECT_TRUE(TypeChecker().fits(read(wire, type).plain, *type)) << wire;
  }
}

TEST_F(CTypeSchemas, ARecursiveTypeIsUnrolledAsFarAsTheValueGoes) {
  Type& tree = schema_.add({.kind = TypeKind::Record});
  tree.fields = {{"kids", wrap(TypeKind::List, &tree)}};
  const Text end = product_type({});
  const auto level = [](const Text& below) { return product_type({{"kids", list_type(below)}}); };
  const auto node = [](const std::vector<Text>& kids, const Text& below) {
    return cproduct({{"kids", clist(kids, below)}}, {{"kids", list_type(below)}});
  };
  EXPECT_EQ(write({json().decode(R"({"kids":[{"kids":[]},{"kids":[{"kids":[]}]}]})")}, &tree),
            node({node({}, level(end)), node({node({}, end)}, level(end))}, level(level(end))));
}

TEST_F(CTypeSchemas, TypesThatUseOneAnotherStaySmall) {
  std::vector<Type*> records(12);
  for (Type*& record : records) record = &schema_.add({.kind = TypeKind::Record});
  for (Type* record : records) {
    for (const Type* other : records)
      record->fields.push_back({std::to_string(record->fields.size()), wrap(TypeKind::Optional, other)});
  }
  const Type* chain = int_;
  for (int i = 0; i < 50'000; ++i)
    chain = add({.kind = TypeKind::Record, .fields = {{"a", chain}, {"b", chain}}});
  for (const Type* type : {wrap(TypeKind::List, records[0]), wrap(TypeKind::List, chain)})
    EXPECT_EQ(read(write({Array{}}, type), type).plain, Value(Array{}));
}

}  // namespace
}  // namespace strata::testing
