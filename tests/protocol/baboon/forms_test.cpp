// Aliases, templates, ids, `any`, services and the other forms of the language, within one file.
#include "tests/protocol/baboon/harness.hpp"

namespace strata::testing {
namespace {

constexpr std::string_view kTheatre = R"(model acme.theatre
version "3.1.0"
pragma scala.service.result.no-errors = "true"
/* Left out: /* data Gone {} */ data AlsoGone {} */
/** Posters match img/*.png */
struct Poster { image: Image, size: u64 }
type Image = Raw
type Raw = bytes
type Posters = lst[Poster]
data Framed { + Print frame: bit }
type Print = Poster

ns stock {
  data Note { text: str }
  contract Counted { count: u08 }
  data Shelf[T] { is Counted items: lst[T] note: opt[Note] }
  adt Outcome[T, E] { is Counted data Won { prize: T } data Lost { why: E again: opt[Won] } }
  type Notes = lst[Note]
}
data Note { pitch: i08 }
type Score = stock.Shelf[Note] : derived[json]
type Draw = stock.Outcome[u64, Note]
type Chain = stock.Shelf[Chain]
adt Lottery { + Draw data Void {} }
contract Owned[T] { owner: T }
type Signed = Owned[uid]
data Deed { is Signed }

data Two[A, B] { a: A b: B }
data One[A] { a: A }
data Mixed[T] { own: bit + Two[lst[T], i08] maybe: opt[T] has mirror Fixed has contract AlsoFixed }
data Sum { + Mixed[u64] z: bit }
data Rest { + Two[bit, str] - One[bit] }
data Common { + Two[bit, str] ^ One[bit] }
data Trim[T] { - a: T }
data Trimmed { + Two[bit, str] + Trim[bit] }
data Probe { is Fixed }
adt Host[T] { is stock.Counted has contract Hosted data Guest { name: T } }
data Visitor { is Hosted }

adt Door { contract Keyed { key: u08 } data Open {} }
adt Gate { + Door data Shut { is Keyed } }

id Hall { name: str }
id Seat { row: u08 hall: Hall free: bit }
id Stamp { at: tsu here: tso who: uid mark: bytes big: u64 }
id Sole {}
id Tag[T] { value: T }
type Number = Tag[i16]
data Row { number: u08 }
data Aisle { row: Row }
data Booked { hall: Hall }
enum Act { first second }
data During { act: Act }

service Desk {
  def sell(Seat): Poster !! Note
  def list ( in = Hall out = lst[Seat] )
  def ask { data in { word: str } adt out { is stock.Counted data Yes { mood: err } } enum err { busy } }
  def idle ()
  def unchecked ( data in { x: Unknown } )
}
service Store[K] { def get(K): K  def put ( data in { key: K } ) }
root type SeatStore = Store[Seat]

data Größe { höhe: u08 has: bit keep: bit }
enum Цвет { синий écru }
data Again { x: bit x: bit }
data Abstract { it: opt[Signed] }
)";

Dialect theatre(std::string_view type) {
  return {protocol::baboon_codec(), compiled("baboon", kTheatre, type)};
}

TEST(BaboonForms, ValuesHaveTheirPlainViewsAndComeBack) {
  const std::vector<Trip> trips{
      {"Posters", R"([{"image":"q80=","size":"1"}])",
       R"([{"image":{"$type":"bytes","data":"q80="},"size":1}])"},
      {"Framed", R"({"image":"","size":"1","frame":true})",
       R"({"image":{"$type":"bytes","data":""},"size":1,"frame":true})"},
      {"stock.Notes", R"([{"text":"a"}])"},
      {"Score", R"({"count":1,"items":[{"pitch":2}],"note":{"text":"a"}})"},
      {"Draw", R"({"Won":{"count":1,"prize":"7"}})", R"({"Won":{"count":1,"prize":7}})"},
      {"Draw.Lost", R"({"count":1,"why":{"pitch":2},"again":{"count":3,"prize":"4"}})",
       R"({"Lost":{"count":1,"why":{"pitch":2},"again":{"Won":{"count":3,"prize":4}}}})"},
      {"Chain", R"({"count":1,"items":[{"count":2,"items":[],"note":null}],"note":null})"},
      {"Lottery", R"({"Won":{"count":1,"prize":"7"}})", R"({"Won":{"count":1,"prize":7}})"},
      {"Deed", R"({"owner":"123e4567-e89b-12d3-a456-426614174000"})"},
      {"Sum", R"({"own":true,"a":["1"],"b":2,"maybe":"3","z":false})",
       R"({"own":true,"a":[1],"b":2,"maybe":3,"z":false})"},
      {"Rest", R"({"b":"x"})"},
      {"Common", R"({"a":true})"},
      {"Trimmed", R"({"b":"x"})"},
      {"Probe", R"({"own":true,"b":2})"},
      {"Visitor", R"({"count":1})"},
      {"Gate", R"({"Shut":{"key":1}})"},
      {"Seat", R"({"row":7,"hall":{"name":"a"},"free":true})"},
      {"Desk.ask.in", R"({"word":"a"})"},
      {"Desk.ask.out", R"({"Yes":{"count":1,"mood":"Busy"}})"},
      {"Desk.ask.out.Yes", R"({"count":1,"mood":"Busy"})", R"({"Yes":{"count":1,"mood":"Busy"}})"},
      {"Größe", R"({"höhe":1,"has":true,"keep":false})"},
      {"lst[Цвет]", R"(["Синий","Écru"])"},
      {"Again", R"({"x":true})"},
      {"Abstract", R"({"it":null})"},
  };
  for (const Trip& trip : trips) expect_trip(theatre(trip.type), trip);
  expect_misfit(theatre("Score"), {"Score", R"({"count":1,"items":[{"text":"a"}]})", "/items/0"});
  expect_misfit(theatre("Abstract"), {"Abstract", R"({"it":{"owner":"x"}})", "/it"});
  for (const char* bad :
       {"Gone", "AlsoGone", "Two", "Two[bit, bit]", "Desk", "SeatStore", "lst[Signed]", "map[Poster, bit]"})
    EXPECT_TRUE(thrown_by([&] { theatre(bad); }).is(reason::schema)) << bad;
}

TEST(BaboonForms, AWrapperKeyIsItsFieldAndAnIdKeyIsItsText) {
  struct Keys {
    std::string type;
    std::vector<std::string> good, bad;
  };
  const std::string times = "Stamp:3.1.0#at:2028-02-29T23:59:59.001Z:here:2028-02-29T23:59:59.001-03:30";
  const std::string who = ":who:123e4567-e89b-12d3-a456-426614174000";
  const std::vector<Keys> cases{
      {"Row", {"7"}, {"256", R"({"number":7})", "Row#number:7"}},
      {"Aisle", {"7"}, {"x"}},
      {"During", {"First"}, {"first"}},
      {"Booked", {"Hall:3.1.0#name:a"}, {"a"}},
      {"Hall",
       {"Hall:3.1.0#name:", "Hall:3.1.0#name:é b", R"(Hall:3.1.0#name:\\\#\:\{\})"},
       {"a", "Hall:3.0.0#name:a", "Room:3.1.0#name:a", "Hall:3.1.0#name:a:b", R"(Hall:3.1.0#name:a\)",
        R"(Hall:3.1.0#name:\a)", "Hall:3.1.0#"}},
      {"Seat",
       {R"(Seat:3.1.0#row:7:hall:{Hall:3.1.0#name:a\}}:free:true)"},
       {"Seat:3.1.0#row:256:hall:{Hall:3.1.0#name:a}:free:true",
        "Seat:3.1.0#row:7:hall:Hall:3.1.0#name:a:free:true",
        "Seat:3.1.0#row:7:hall:{Hall:3.1.0#name:a}:free:True", "Seat:3.1.0#row:7"}},
      {"Stamp",
       {times + who + ":mark:00ff:big:18446744073709551615", times + who + ":mark::big:0"},
       {times + who + ":mark:00FF:big:0", times + who + ":mark:0:big:0", times + who + ":mark::big:-1",
        times + ":who:123E4567-e89b-12d3-a456-426614174000:mark::big:0", times.substr(0, 30)}},
      {"Sole", {"Sole:3.1.0#"}, {"Sole:3.1.0#x"}},
      {"Number", {"Number:3.1.0#value:-5"}, {"Tag:3.1.0#value:-5"}},
  };
  for (const auto& [type, good, bad] : cases) {
    const Dialect dialect = theatre("map[" + type + ", bit]");
    for (const std::string& key : good) expect_trip(dialect, {type, as_json(Object{{key, true}})});
    for (const std::string& key : bad) {
      expect_misfit(dialect, {type, as_json(Object{{key, true}})});
      EXPECT_FALSE(TypeChecker().fits(Object{{key, true}}, *dialect.schema->root)) << key;
    }
  }
}

TEST(BaboonForms, AnAnyIsAnEnvelopeOfItsKind) {
  const std::vector<Trip> trips{
      {"any", R"({"$ak":7,"$ad":"a.b","$av":"1.0.0","$at":"T","$c":{"z":1.50,"a":[]}})",
       R"({"$ak":7,"$ad":"a.b","$av":"1.0.0","$at":"T","$c":{"z":1.5,"a":[]}})"},
      {"any[domain:this]", R"({"$ak":3,"$av":"1.0.0","$at":"T","$c":null})"},
      {"any[domain:current]", R"({"$c":1,"$at":"T","$ak":1})", "", R"({"$ak":1,"$at":"T","$c":1})"},
      {"any[Note]", R"({"$ak":6,"$ad":"a.b","$av":"1.0.0","$c":{"pitch":1}})"},
      {"any[domain:this, Note]", R"({"$ak":2,"$av":"1.0.0","$c":{"older":1}})"},
      {"lst[any[domain:current, Note]]", R"([{"$ak":0,"$c":{"pitch":1}}])"},
  };
  for (const Trip& trip : trips) expect_trip(theatre(trip.type), trip);
  const Dialect current = theatre("any[domain:current]");
  expect_misfit(current, {"kind", R"({"$ak":3,"$at":"T","$c":1})", "/$ak"});
  for (const char* bad :
       {"1", R"({"$ak":1,"$c":1})", R"({"$ak":1,"$at":"T"})", R"({"$ak":1,"$av":"1","$at":"T","$c":1})"})
    expect_misfit(current, {"members", bad});
  EXPECT_FALSE(TypeChecker().fits(Object{{"$ak", 3}, {"$at", "T"}, {"$c", 1}}, *current.schema->root));
}

TEST(BaboonForms, TheRootPassesOverServicesTemplatesAndAliases) {
  for (const char* source : {"data A {} root service S { def f ( data in {} ) }",
                             "data A {} data B[T] {} type C = uid", "data A {} data B {} root type C = A",
                             "data B[T] {} type A = B[bit]", "root data A {} root type B = A"})
    EXPECT_EQ(compiled("baboon", source, "")->root->name, "A") << source;
}

TEST(BaboonForms, WhatNoRootLeadsToMayHaveABadKey) {
  constexpr std::string_view kSource = "root data A {} data B { m: map[A, bit] }";
  EXPECT_EQ(compiled("baboon", kSource, "")->root->name, "A");
  EXPECT_TRUE(thrown_by([&] { compiled("baboon", kSource, "B"); }).is(reason::schema));
}

// Stored schemas may be written so.
TEST(BaboonForms, ATypeMayBeNamedAnyAndACommentMayEndAtItsFirstClose) {
  EXPECT_EQ(compiled("baboon", "data any {} data A { x: any }", "A")->root->fields[0].type->name, "any");
  EXPECT_EQ(compiled("baboon", "/* a/*.txt */ data A {} // */", "")->root->name, "A");
}

TEST(BaboonForms, FaultsHaveACauseAndAPlace) {
  const std::vector<Fault> faults{
      {"type A = B\ntype B = lst[A]", 2, 14, "alias of itself"},
      {"data C { + A }\ntype A = B type B = A", 1, 12, "alias of itself"},
      {"type A = Nope", 1, 10, "unknown type"},
      {"data P[T] {}\ntype A = P[bit, bit]", 2, 10, "takes 1 type argument, not 2"},
      {"data P[T] {}\ntype A = P", 2, 10, "is a template"},
      {"data P[T] {}\ndata A { x: P[bit] }", 2, 13, "type NAME = P[...]"},
      {"data P {}\ntype A = P[bit]", 2, 10, "no template"},
      {"data P[T, T] {}", 1, 6, "twice"},
      {"data P[T] { x: U }\ntype A = P[bit]", 1, 16, "unknown type 'U'"},
      {"data P[T] { + P[lst[T]] }\ndata A { + P[bit] }", 1, 15, "cycle"},
      {"adt P[T] { data B {} }\ndata A { + P[bit] }", 2, 12, "no data type"},
      {"data P[T] { has mirror A }\ndata A {}", 2, 6, "twice"},
      {"data A { x: any[domain:that] }", 1, 24, "this or current"},
      {"data A { x: any[A, A] }", 1, 13, "at most one"},
      {"data A { x: map[any, bit] }", 1, 17, "key"},
      {"data K { k: K }\ndata A { x: map[K, bit] }", 2, 17, "key"},
      {"data K { k: opt[bit] }\nroot data A { x: lst[map[K, bit]] }", 2, 26, "key"},
      {"id K { k: K }\ndata A { x: map[K, bit] }", 2, 17, "key"},
      {"id K { k: f64 }\ndata A { x: map[K, bit] }", 2, 17, "key"},
      {"service S { fun f() }", 1, 13, "'def'"},
      {"pragma a = 1", 1, 12, "in quotes"},
      {"/* /* */ */ data A { x }", 1, 24, "expected ':'"},
      {"data A { x: bit\u00A0y: bit }", 1, 16, "a field's name"},
      {repeated("type T@ = T# ", 5000) + "type T5000 = bit", 1, 0, "256 deep"},
      {"type T0 = bit " + repeated("type T# = opt[T@] ", 5000), 1, 0, "256 deep"},
      {"id T0 {} " + repeated("id T# { x: T@ } data M@ { m: map[T#, bit] } ", 300), 1, 0, "key"},
      {"data A { + T0[bit] } " + repeated("data T@[X] { + T#[X] } ", 300) + "data T300[X] {}", 1, 0,
       "256 deep"},
      {"data A { + T0[bit] } " + repeated("data T@[X] { + T#[X] + T#[X] } ", 60) + "data T60[X] {}", 1, 0,
       "inherit more"},
  };
  for (const Fault& fault : faults) expect_fault("baboon", fault);
}

}  // namespace
}  // namespace strata::testing
