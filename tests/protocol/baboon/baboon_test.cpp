#include "tests/protocol/baboon/harness.hpp"

namespace strata::testing {
namespace {

constexpr std::string_view kModel = R"(model acme.depot
version "2.1.0"
/** Made elsewhere. */
foreign Blob : derived[json] { cs = "My.Blob" with { "value-type" = "yes" kind = "x" } rt = lst[str] }
enum Tone { warm = 1 Cold = -2 was Chill, Flat : was[Dull] }
data Crate : derived[json], was[old.Box] { size: u08, label: opt[str] was tag  //! Painted on.
  items: lst[str] }
adt Move { data Walk { steps: i32 } data Ride { line: str seat: opt[i32] } data Stay {} }
adt Twin { data A { x: i32 } data B { x: i32 } data C { x: i32 y: i32 } }
adt Self { data Self { Self: i32 } }
data Tree { kids: lst[Tree] }
ns geo { data Spot ( x: i08 ) ns deep { data Pin { at: Spot, also: opt[acme.depot.geo.Spot] } } }
contract Keyed { id: i32 }
contract Dated { is Keyed day: i32 }
data Wide { a: bit b: bit c: bit }
data Slim { b: bit z: bit }
data Plus { first: bit + Wide + Slim }
data Less { - a: bit + Wide - Slim }
data Both { + Wide ^ Slim }
data Signed is Keyed { is: bit was: bit data: bit }
adt Log { is Dated contract Loud { db: i08 } data Bang { n: bit is Loud } }
adt More { + Move - Move.Stay + Twin.A data Fly {} }
adt Few { + More ^ Twin }
root data Trip { by: Move.Walk }
)";

Dialect depot(std::string_view type, Object options = {}) {
  return {protocol::baboon_codec(), compiled("baboon", kModel, type, std::move(options))};
}

TEST(Baboon, ValuesHaveTheirPlainViewsAndComeBack) {
  const std::vector<Trip> trips{
      {"bit", "true"},
      {"lst[i08]", "[-128,127]"},
      {"lst[i16]", "[-32768,32767]"},
      {"lst[i32]", "[-2147483648,2147483647]"},
      {"lst[i64]", "[-9223372036854775808,9007199254740993]"},
      {"i64", R"("-9007199254740993")", "-9007199254740993", "-9007199254740993"},
      {"lst[i32]", "[3.0,-1.2e3,50e-1,0.0]", "[3,-1200,5,0]", "[3,-1200,5,0]"},
      {"u08", "255"},
      {"u16", "65535"},
      {"u32", "4294967295"},
      {"u64", R"("9223372036854775807")", "9223372036854775807"},
      {"u64", R"("9223372036854775808")"},
      {"lst[u64]", "[7,18446744073709551615]", R"([7,"18446744073709551615"])",
       R"(["7","18446744073709551615"])"},
      {"f32", "3.4028235e+38"},
      {"f64", "3", "3.0", "3.0"},
      {"f64", R"("-Infinity")", R"({"$type":"float","data":"-Infinity"})"},
      {"f128", "0.10000000000000000000000000010", R"("0.10000000000000000000000000010")"},
      {"f128", R"("1e999")", "", "1e999"},
      {"str", R"("é😀\n")"},
      {"bytes", R"("q80=")", R"({"$type":"bytes","data":"q80="})"},
      {"uid", R"("123e4567-e89b-12d3-a456-426614174000")"},
      {"tsu", R"("2028-02-29T23:59:59.001Z")"},
      {"tso", R"("2028-02-29T23:59:59.001-03:30")"},
      {"lst[Tone]", R"(["Warm","Cold","Flat"])"},
      {"lst[opt[opt[i32]]]", "[null,1]"},
      {"set[i32]", "[3,1,2]"},
      {"map[u64, u32]", R"({"9":1,"18446744073709551615":2,"10":3})"},
      {"map[Tone, map[bit, i08]]", R"({"Warm":{"true":1,"false":0},"Cold":{}})"},
      {"map[tso, map[f64, map[Blob, bit]]]", R"({"2028-02-29T23:59:59.001+01:00":{"1.5":{"?":true}}})"},
      {"Crate", R"({"items":[],"odd":{},"size":1})", R"({"size":1,"label":null,"items":[]})",
       R"({"size":1,"label":null,"items":[]})"},
      {"Tree", R"({"kids":[{"kids":[]}]})"},
      {"geo.deep.Pin", R"({"at":{"x":1},"also":{"x":2}})"},
      {"Move", R"({"Walk":{"steps":2}})"},
      {"Move", R"({"steps":2,"odd":1})", R"({"Walk":{"steps":2}})", R"({"Walk":{"steps":2}})"},
      {"Move", "{}", R"({"Stay":{}})", R"({"Stay":{}})"},
      {"Twin", R"({"x":1,"y":2})", R"({"C":{"x":1,"y":2}})", R"({"C":{"x":1,"y":2}})"},
      {"Move.Walk", R"({"steps":2})", R"({"Walk":{"steps":2}})"},
      {"Move.Walk", R"({"Walk":{"steps":2}})", "", R"({"steps":2})"},
      {"Self.Self", R"({"Self":2})", R"({"Self":{"Self":2}})"},
      {"", R"({"by":{"steps":2}})", R"({"by":{"Walk":{"steps":2}}})"},
      {"Few", R"({"A":{"x":1}})"},
      {"More.Walk", R"({"steps":2})", R"({"Walk":{"steps":2}})"},
      {"Blob", R"({"z":[1.50,-0,18446744073709551616,1e999],"a":null})",
       R"({"z":[1.5,0,18446744073709551616.0,"1e999"],"a":null})"},
      {"Blob", R"({"$type":"bytes","data":"q80="})",
       R"({"$type":"object","data":{"$type":"bytes","data":"q80="}})"},
  };
  for (const Trip& trip : trips) expect_trip(depot(trip.type), trip);
}

TEST(Baboon, MisfitsHaveAPath) {
  const std::vector<Misfit> misfits{
      {"bit", "1"},
      {"i08", "128"},
      {"i16", "-32769"},
      {"i32", "2147483648"},
      {"i32", R"("1")"},
      {"i32", "1.5"},
      {"i64", "9223372036854775808"},
      {"i64", "1e99999999999"},
      {"u08", "256"},
      {"u16", "-1"},
      {"u32", "4294967296"},
      {"u64", R"("18446744073709551616")"},
      {"u64", R"("-1")"},
      {"u64", R"("07")"},
      {"f32", "1e39"},
      {"f64", "1e999"},
      {"f64", R"("1")"},
      {"f128", R"("1,5")"},
      {"str", "null"},
      {"str", "1"},
      {"bytes", R"("q8-=")"},
      {"uid", R"("123")"},
      {"tsu", R"("2027-02-29T00:00:00.000Z")"},
      {"tso", R"("2027-02-28T00:00:00.000Z")"},
      {"Tone", R"("warm")"},
      {"set[i32]", "[1,1]"},
      {"map[u08, bit]", R"({"256":true})"},
      {"map[str, lst[bit]]", R"({"a/b":[true,0]})", "/a~1b/1"},
      {"Crate", R"({"size":1})"},
      {"Move", R"({"Walk":{"steps":"x"}})", "/Walk/steps"},
      {"Move", R"({"Wlak":{"steps":1}})"},
      {"Move", R"({"steps":1,"line":"a"})"},
      {"Twin", R"({"x":1})"},
      {"Move.Walk", R"({"Ride":{"line":"a"}})"},
      {"More", R"({"Stay":{}})"},
  };
  for (const Misfit& misfit : misfits) expect_misfit(depot(misfit.type), misfit);
}

TEST(Baboon, ClausesDecideMembersAndTheirOrder) {
  const auto names_in = [](const Type& type) {
    std::string names;
    for (const Field& field : type.fields) names += (names.empty() ? "" : " ") + field.name;
    return names;
  };
  const std::map<std::string, std::string> members{
      {"Plus", "first a b c z"},   {"Less", "c"}, {"Both", "b"}, {"Signed", "id is was data"},
      {"More", "Fly Walk Ride A"}, {"Few", "A"}};
  for (const auto& [type, names] : members) EXPECT_EQ(names_in(*depot(type).schema->root), names);
  EXPECT_EQ(names_in(*depot("Log").schema->root->field("Bang")->type), "id day n db");
}

TEST(Baboon, OptionsChangeOnlyTheWire) {
  const Object hex{{"bytes", "hex"}};
  expect_trip(depot("bytes", hex), {"hex", R"("abCD")", R"({"$type":"bytes","data":"q80="})", R"("ABCD")"});
  for (const char* bad : {R"("ABC")", R"("q80=")", "12"}) expect_misfit(depot("bytes", hex), {"hex", bad});
  const Dialect wrapped = depot("Move.Walk", {{"wrap_branches", true}});
  expect_trip(wrapped, {"wrapped", R"({"Walk":{"steps":2}})"});
  EXPECT_EQ(wrapped.write(depot("Move.Walk").read(R"({"steps":2})")), R"({"Walk":{"steps":2}})");
  for (const Object& bad : {Object{{"bytes", "b32"}}, Object{{"wrap_branches", 1}}, Object{{"other", true}}})
    EXPECT_TRUE(thrown_by([&] { depot("bit", bad); }).is(reason::bad_param));
}

TEST(Baboon, BadSchemasHaveALineAndColumn) {
  const std::vector<Fault> faults{
      {"data A {\r\n  x i32 }", 2, 5, "expected ':'"},
      {"\xEF\xBB\xBF/* é */ data A { x: B }", 1, 21, "unknown type 'B'"},
      {"data A { x: i32", 1, 16, "the end"},
      {"/* open", 1, 1, "never closed"},
      {"version \"1\n\"", 1, 9, "never closed"},
      {"root class S {}", 1, 6, "found 'class'"},
      {"data A {}\nenum A { X }", 2, 6, "twice"},
      {"data A { x: bit x: str }", 1, 17, "two types"},
      {"enum A { x X }", 1, 12, "twice"},
      {"data str {}", 1, 6, "built in"},
      {"enum A {}", 1, 6, "needs a member"},
      {"adt A {}", 1, 5, "needs a branch"},
      {"data A { + B }\ndata B { + A }", 2, 12, "cycle"},
      {"contract A { is A }", 1, 17, "cycle"},
      {"adt A { + B }\nadt B { + A }", 2, 11, "cycle"},
      {"data A { x: bit }\ndata B { + A x: str }", 2, 14, "two types"},
      {"contract A { x: bit }\ndata B { is A - x: bit }", 2, 13, "removed"},
      {"data A {}\ndata B { is A }", 2, 13, "no contract"},
      {"data A { x: map[A, bit] }", 1, 17, "key"},
      {"data A { x: lst[bit, bit] }", 1, 13, "one type"},
      {"data A { x: " + repeated("lst[", 100'000), 1, 13 + 4 * 256, "256 deep"},
      {repeated("ns a {", 100'000), 1, 0, "256 deep"},
      {repeated("data T@ { + T# } ", 5000) + "data T5000 {}", 1, 0, "256 deep"},
      {"data T0 {} " + repeated("data T# { + T@ f@: bit } ", 1000), 1, 0, "inherit more"},
  };
  for (const Fault& fault : faults) expect_fault("baboon", fault);
}

TEST(Baboon, TheRootIsNamedMarkedOrAlone) {
  EXPECT_EQ(compiled("baboon", "adt A { data B {} }", "")->root->name, "A");
  EXPECT_EQ(compiled("baboon", "data A {} data B {}", "")->root, nullptr);
  for (const char* bad : {"Nope", "Walk", "Keyed", "lst[", "Crate Crate", "More.Stay"})
    EXPECT_TRUE(thrown_by([&] { depot(bad); }).is(reason::schema)) << bad;
}

TEST(Baboon, ReadsAndWritesWhatOthersWrote) {
  const Dialect untyped{protocol::baboon_codec()};
  EXPECT_TRUE(untyped.codec.needs_schema());
  EXPECT_EQ(untyped.write_plain(R"([{"$type":"bytes","data":"q80="},{"$type":"float","data":"NaN"},1.0])"),
            R"(["q80=","NaN",1.0])");
  EXPECT_EQ(depot("Crate").write_plain(R"({"items":[],"size":1})"), R"({"size":1,"label":null,"items":[]})");
  EXPECT_EQ(depot("Crate").read(R"({"size":1,"items":["a"]})").notes, "");
  EXPECT_EQ(depot("map[str, Blob]").read(R"({"b":1.50,"a":2})").notes, R"({"/b":{"n":"1.50"},"o":[1,0]})");

  const Dialect c3{untyped.codec,
                   compiled("c3", "type A { x: int } type B mixes A { y: binary }", "[A | double | int]")};
  expect_trip(
      c3, {"c3", R"([{"x":1,"y":"q80="},2,2.5])", R"([{"x":1,"y":{"$type":"bytes","data":"q80="}},2,2.5])"});
  const Dialect pairs{
      untyped.codec,
      compiled("ctype", R"({"tag":"CMap","keysType":{"tag":"CInt"},"valuesType":{"tag":"CBoolean"}})", "")};
  expect_trip(pairs, {"ctype", R"([{"key":1,"value":true}])"});
}

TEST(Baboon, NestedBareBranchesTakePolynomialTime) {
  const Dialect chain{
      protocol::baboon_codec(),
      compiled("baboon", "adt N { data A { n: opt[N] a: bit } data B { n: opt[N] b: bit } }", "N")};
  const std::string wire = repeated(R"({"n":)", 100) + "null" + repeated(R"(,"b":true})", 100);
  EXPECT_EQ(chain.write(chain.read(wire)),
            repeated(R"({"B":{"n":)", 100) + "null" + repeated(R"(,"b":true}})", 100));
}

// A type, and a maker of its values as Baboon writes them.
struct Sample {
  std::string type;
  std::function<std::string()> make;
};

std::string random_map(RandomValues& random, const Sample& element) {
  std::string wire;
  for (std::size_t left = random.below(4); left > 0; --left)
    wire += (wire.empty() ? "" : ",") + as_json(random.text() + std::to_string(left)) + ":" + element.make();
  return "{" + wire + "}";
}

Sample random_sample(RandomValues& random, int depth) {
  const auto unsigned_text = [&] { return std::to_string(static_cast<std::uint64_t>(random.integer())); };
  switch (random.below(depth == 0 ? 5 : 10)) {
    case 0: return {"i64", [&] { return as_json(random.integer()); }};
    case 1: return {"u64", [=] { return as_json(unsigned_text()); }};
    case 2: return {"f128", [=] { return unsigned_text() + "." + unsigned_text() + "0"; }};
    case 3:
      return {"Move", [&] { return R"({"Ride":{"line":)" + as_json(random.text()) + R"(,"seat":null}})"; }};
    case 4:
      return {"Blob", [=, &random] { return "[" + as_json(random.value(2)) + "," + unsigned_text() + "]"; }};
    default: break;
  }
  const Sample inner = random_sample(random, depth - 1);
  switch (random.below(3)) {
    case 0:
      return {"opt[" + inner.type + "]", [=, &random] { return random.below(3) ? inner.make() : "null"; }};
    case 1:
      return {"lst[" + inner.type + "]", [=, &random] {
                return random.below(3) ? "[" + inner.make() + "," + inner.make() + "]" : "[]";
              }};
    default: return {"map[str," + inner.type + "]", [=, &random] { return random_map(random, inner); }};
  }
}

TEST(Baboon, WhatIsWrittenComesBack) {
  RandomValues random(5);
  for (int round = 0; round < 1000; ++round) {
    const Sample sample = random_sample(random, 4);
    const std::string wire = sample.make();
    const Dialect dialect = depot(sample.type);
    ASSERT_EQ(dialect.write(dialect.read(wire)), wire) << sample.type;
  }
}

}  // namespace
}  // namespace strata::testing
