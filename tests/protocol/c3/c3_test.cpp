#include "tests/protocol/baboon/harness.hpp"

namespace strata::testing {
namespace {

constexpr std::string_view kTypes = R"(// A fleet.
type Port { flagship: Craft, tug: Boat
  cargo: any }
type Craft mixes Named
type Boat mixes Craft
type Rigged mixes Obj { sails: int }
type Yacht mixes Boat, Rigged, Named { tender: Yacht }
type Pilot { id: !string }
)";

Dialect fleet(std::string_view type) { return {protocol::c3_codec(), compiled("c3", kTypes, type)}; }

TEST(C3, TypedValuesHaveTheirPlainViewsAndComeBack) {
  const std::vector<Trip> trips{
      {"int", "9007199254740993"},
      {"string", R"("a")"},
      {"boolean", "false"},
      {"double", "2", "2.0", "2.0"},
      {"binary", R"("q80=")", R"({"$type":"bytes","data":"q80="})"},
      {"any", "null"},
      {"any", R"({"type":"int","value":7})", "7"},
      {"any", R"({"type":"string","value":"a"})", R"("a")"},
      {"any", R"({"type":"double","value":"NaN"})", R"({"$type":"float","data":"NaN"})"},
      {"any", R"({"value":7,"type":"Boxed<int>"})", "7", R"({"type":"int","value":7})"},
      {"int", R"({"type":"int","value":7})", "7", "7"},
      {"string | int", R"({"type":"string","value":"a"})", R"("a")"},
      {"string | binary", R"({"type":"binary","value":"q80="})", R"({"$type":"bytes","data":"q80="})"},
      {"[int]", "[4,5]"},
      {"any", R"({"type":"[double]","value":[]})", "[]"},
      {"map", R"({"k":{"type":"int","value":7}})", R"({"k":7})"},
      {"map<int,boolean>", R"({"2":true,"1":false})"},
      {"map<string,string>", R"({"type":"int","value":"x"})"},
      {"any", R"({"type":"map<string,int>","value":{"type":1}})", R"({"type":1})"},
      {"Boat", R"({"name":"Ark"})"},
      {"Boat", "{}"},
      {"Boat", R"({"name":null})"},
      {"Boat", R"({"name":"Ark","type":"Boat"})", R"({"name":"Ark"})", R"({"name":"Ark"})"},
      {"Craft", R"({"type":"Boat","name":"Ark"})", R"({"name":"Ark"})"},
      {"Named", R"({"type":"Yacht","name":"Ark","sails":2})", R"({"name":"Ark","sails":2})"},
      {"any", R"({"type":"Boat","name":"Ark"})", R"({"name":"Ark"})"},
      {"int | Craft", R"({"type":"Boat","name":"Ark"})", R"({"name":"Ark"})"},
      {"Yacht", R"({"tender":{"tender":{}}})"},
      {"Port", R"({"flagship":{"type":"Boat","name":"A"},"tug":{"name":"B"}})",
       R"({"flagship":{"name":"A"},"tug":{"name":"B"}})"},
      {"any", R"({"type":"Port","flagship":{"type":"Boat"},"tug":{}})", R"({"flagship":{},"tug":{}})"},
      {"[Boat]", R"([{"type":"Boat"},{"type":"Yacht"}])", "[{},{}]"},
      {"[Boat]", "[{}]", "", R"([{"type":"Boat"}])"},
      {"[Boat] | [Port]", R"({"type":"[Port]","value":[{"type":"Port"}]})", "[{}]"},
      {"[Craft]", R"({"type":"[Boat]","value":[{"type":"Boat"}]})", "[{}]"},
      {"[any]", R"([{"type":"Boat"},{"type":"int","value":7}])", "[{},7]"},
      {"any", R"({"type":"[any]","value":[{"type":"Boat"},{"type":"int","value":7}]})", "[{},7]"},
  };
  for (const Trip& trip : trips) expect_trip(fleet(trip.type), trip);
}

TEST(C3, UntypedInputIsGuessed) {
  constexpr std::string_view kChoice = "int | string | [int] | [string] | map<string,int> | Pilot";
  const std::vector<Trip> trips{
      {"any", "[4,5]", "", R"({"type":"[int]","value":[4,5]})"},
      {"Obj", "[4,5]", "", R"({"type":"[int]","value":[4,5]})"},
      {kChoice, "[4,5]", "", R"({"type":"[int]","value":[4,5]})"},
      {"any", R"({"y":1,"x":2})", "", R"({"type":"map<string, int>","value":{"y":1,"x":2}})"},
      {"Obj", R"({"x":1})", "", R"({"type":"map<string, int>","value":{"x":1}})"},
      {kChoice, R"({"x":1})", "", R"({"type":"map<string, int>","value":{"x":1}})"},
      {"any", R"({"id":"p"})", "", R"({"type":"map<string, string>","value":{"id":"p"}})"},
      {"Obj", R"({"id":"p"})", "", R"({"type":"map<string, string>","value":{"id":"p"}})"},
      {kChoice, R"({"id":"p"})", "", R"({"type":"Pilot","id":"p"})"},
      {"any", "[]", "", R"({"type":"[any]","value":[]})"},
      {"any", "[1.5,null]", "", R"({"type":"[any]","value":[{"type":"double","value":1.5},null]})"},
      {"any", R"([{"type":"Boat"}])", "[{}]", R"({"type":"[Boat]","value":[{"type":"Boat"}]})"},
      {"double | int", "3", "", R"({"type":"int","value":3})"},
      {"double | string", "3", "3.0", R"({"type":"double","value":3.0})"},
      {"[Port] | [Boat]", R"([{"type":"Boat"}])", "[{}]", R"({"type":"[Boat]","value":[{"type":"Boat"}]})"},
  };
  for (const Trip& trip : trips) expect_trip(fleet(trip.type), trip);
}

TEST(C3, MisfitsHaveAPath) {
  const std::vector<Misfit> misfits{
      {"int", R"("1")"},
      {"int", "1.5"},
      {"int", "null"},
      {"binary", R"("!")"},
      {"int | string", "true"},
      {"any", "[9223372036854775808]", "/0"},
      {"any", R"({"type":"Ghost"})"},
      {"any", R"({"type":"int"})"},
      {"any", R"({"type":"int","value":1,"more":2})"},
      {"any", R"({"type":"any","value":1})"},
      {"any", R"({"type":"[int]","value":[1,"a"]})", "/1"},
      {"any", R"({"type":"map<int,int>","value":{"a":1}})"},
      {"any", R"({"type":"Boat","value":{"name":"Ark"}})"},
      {"int | string", R"({"type":"double","value":1})"},
      {"Boat", R"({"type":"Craft"})"},
      {"Boat", R"({"sails":1})"},
      {"Pilot", "{}"},
      {"Port", R"({"tug":{"type":"Pilot","id":"p"}})", "/tug"},
      {"Port", R"({"cargo":{"type":"Boat","name":1}})", "/cargo/name"},
  };
  for (const Misfit& misfit : misfits) expect_misfit(fleet(misfit.type), misfit);
}

TEST(C3, AValueKeepsItsTypesUnderAnotherTarget) {
  const protocol::Decoded port = fleet("Port").read(R"({"flagship":{"type":"Boat"},"tug":{"name":"B"}})");
  EXPECT_EQ(port.notes, R"({"/flagship":{"t":"Boat"},"t":"Port"})");
  EXPECT_EQ(fleet("any").write(port), R"({"type":"Port","flagship":{"type":"Boat"},"tug":{"name":"B"}})");
  EXPECT_EQ(fleet("map<string,Named>").write(port),
            R"({"flagship":{"type":"Boat"},"tug":{"type":"Boat","name":"B"}})");
  const protocol::Decoded boats = fleet("[Boat]").read("[{}]");
  EXPECT_EQ(fleet("[Craft]").write(boats), R"({"type":"[Boat]","value":[{"type":"Boat"}]})");
  EXPECT_EQ(fleet("[Port]").write(boats), R"([{"type":"Port"}])");
  EXPECT_EQ(fleet("any").read(R"({"a":[1,{"type":"int","value":2}]})").notes, "");

  const Dialect other{protocol::c3_codec(), compiled("c3", "type Port { depth: int } type Boat", "any")};
  EXPECT_EQ(other.write(port), R"({"type":"map<string, any>","value":{"flagship":{"type":"Boat"},)"
                               R"("tug":{"type":"map<string, string>","value":{"name":"B"}}}})");
}

TEST(C3, ReadsAndWritesWhatOthersWrote) {
  EXPECT_EQ(fleet("Craft").write_plain(R"({"sails":1})"), R"({"type":"Yacht","sails":1})");
  EXPECT_EQ(fleet("int | Pilot").write_plain(R"({"id":"p"})"), R"({"type":"Pilot","id":"p"})");
  constexpr std::string_view kModel =
      "data A { n: u64 d: f128 o: opt[bit] } data B { type: str } adt C { data D { b: lst[B] } }";
  for (const Trip& trip :
       std::vector<Trip>{{"lst[A]", R"([{"type":"A","n":"18446744073709551615","d":"1.50"}])",
                          R"([{"n":"18446744073709551615","d":"1.50"}])"},
                         {"C", R"({"D":{"b":[{"type":"int"}]}})"}})
    expect_trip({protocol::c3_codec(), compiled("baboon", kModel, trip.type)}, trip);
  const Dialect choice{protocol::c3_codec(),
                       compiled("ctype", R"({"tag":"CUnion","structure":{"a":{"tag":"CInt"},
      "b":{"tag":"CProduct","structure":{"x":{"tag":"CFloat"}}}}})",
                                "")};
  expect_trip(choice, {"ctype", R"({"type":"map<string, double>","value":{"x":1.0}})", R"({"x":1.0})"});
  expect_trip(choice,
              {"ctype", R"({"x":1})", R"({"x":1.0})", R"({"type":"map<string, double>","value":{"x":1.0}})"});
}

TEST(C3, BadSchemasHaveALineAndColumn) {
  const std::vector<Fault> faults{
      {"\xEF\xBB\xBFtype A {\r\n x: B }", 2, 5, "unknown type 'B'"},
      {"entity type A", 1, 1, "expected 'type', found 'entity'"},
      {"type A { x: [int }", 1, 18, "expected ']'"},
      {"type A\ntype A", 2, 6, "twice"},
      {"type A { x: int x: int }", 1, 17, "twice"},
      {"type Named", 1, 6, "built in"},
      {"type A { type: string }", 1, 10, "'type'"},
      {"type A { x: map<A, int> }", 1, 17, "key"},
      {"type A mixes B", 1, 14, "no declared type"},
      {"type A mixes B\ntype B mixes A", 2, 14, "cycle"},
      {"type A mixes Named { name: int }", 1, 22, "two types"},
      {"type A { x: " + repeated("[", 100'000), 1, 0, "256 deep"},
      {repeated("type T@ mixes T# ", 5000) + "type T5000", 1, 0, "256 deep"},
      {"type T0 " + repeated("type T# mixes T@ ", 1000), 1, 0, "inherit more"},
  };
  for (const Fault& fault : faults) expect_fault("c3", fault);
  for (const char* bad : {"Ghost", "[Boat", "int |", "int int"})
    EXPECT_TRUE(thrown_by([&] { fleet(bad); }).is(reason::schema)) << bad;
  EXPECT_TRUE(thrown_by([] { compiled("c3", "", "", {{"x", 1}}); }).is(reason::bad_param));
  EXPECT_EQ(compiled("c3", "type A", "")->root->name, "A");
}

TEST(C3, NestedUnionsTakePolynomialTime) {
  const Dialect chain{protocol::c3_codec(),
                      compiled("c3", "type A { n: A | B, z: int } type B { n: A | B, z: string }", "A | B")};
  const std::string rest = "null" + repeated(R"(,"z":""})", 100);
  const protocol::Decoded stored = chain.read(repeated(R"({"n":)", 100) + rest);
  EXPECT_EQ(chain.write(stored), repeated(R"({"type":"B","n":)", 100) + rest);
  EXPECT_EQ(chain.write({stored.plain, ""}), chain.write(stored));
  const Dialect lists = fleet(repeated("[int | ", 100) + "int" + repeated("]", 100));
  const std::string typed = lists.write(lists.read(repeated("[", 100) + repeated("]", 100)));
  EXPECT_EQ(lists.write(lists.read(typed)), typed);
  expect_misfit(lists, {"lists", repeated("[", 100) + "true" + repeated("]", 100), "/0"});
}

TEST(C3, AnyPlainValueComesBack) {
  RandomValues random(3);
  const Dialect untyped{protocol::c3_codec()};
  for (int round = 0; round < 2000; ++round) {
    const Value plain = random.value();
    const std::string wire = untyped.write({plain, ""});
    const protocol::Decoded stored = untyped.read(wire);
    ASSERT_TRUE(identical(stored.plain, plain)) << wire;
    ASSERT_EQ(untyped.write(stored), wire);
  }
}

// A value that names its type.
std::string random_typed(RandomValues& random, int depth) {
  const auto inner = [&] { return random_typed(random, depth - 1); };
  const auto box = [](const std::string& type, const std::string& value) {
    return R"({"type":")" + type + R"(","value":)" + value + "}";
  };
  switch (random.below(depth == 0 ? 5 : 10)) {
    case 0: return box("int", as_json(random.integer()));
    case 1: return box(random.below(2) ? "[Boat]" : "[int|[string]]", "[]");
    case 2: return box("[Craft]", random.below(2) ? R"([{"type":"Yacht"}])" : R"([{"type":"Craft"}])");
    case 3: return box("map<string,string>", R"({"value":)" + as_json(random.text()) + R"(,"type":"int"})");
    case 4: return R"({"type":"Boat","name":)" + as_json(random.text()) + "}";
    case 5:
    case 6: return box("[any]", "[" + inner() + ",null," + inner() + "]");
    case 7: return R"({"type":"Port","flagship":{"type":"Yacht"},"tug":{},"cargo":)" + inner() + "}";
    default: return box("map", R"({"type":)" + inner() + "," + as_json(random.text()) + ":" + inner() + "}");
  }
}

TEST(C3, WhatIsWrittenComesBack) {
  RandomValues random(4);
  const Dialect any = fleet("any");
  for (int round = 0; round < 2000; ++round) {
    const std::string wire = random_typed(random, 4);
    ASSERT_EQ(any.write(any.read(wire)), wire);
  }
}

}  // namespace
}  // namespace strata::testing
