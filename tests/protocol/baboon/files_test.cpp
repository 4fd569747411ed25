// Models of several files: `include`, `import`, `keep` and `drop`.
#include "tests/protocol/baboon/harness.hpp"

namespace strata::testing {
namespace {

Object with_files(Object files) { return {{"files", std::move(files)}}; }

// Each declared type but the branches, with its fields or its branches.
std::string outline(std::string_view source, Object files) {
  const auto schema = compiled("baboon", source, "", with_files(std::move(files)));
  std::string text;
  for (const auto& [name, type] : schema->named) {
    if (type->is_branch) continue;
    text += name + "(";
    for (const Field& field : type->fields) text += (text.ends_with('(') ? "" : " ") + field.name;
    text += ")";
  }
  return text;
}

TEST(BaboonFiles, AnIncludeIsFoundByItsNameOrTheEndOfIt) {
  for (const char* name : {"parts/a.bmo", "./parts/a.bmo", "models/parts/a.bmo", "a.bmo", "parts\\a.bmo"})
    EXPECT_EQ(outline(R"(include "./parts/a.bmo")", {{name, "data A {}"}, {"other/a.bmo", "?"}}), "A()")
        << name;
  EXPECT_EQ(outline(R"(include "./a")", {{"a", "data A {}"}, {"old/a", "data Old {}"}}), "A()");
}

TEST(BaboonFiles, AFileIsIncludedOnce) {
  EXPECT_EQ(
      outline(R"(include "l" include "r" data A { + L + R })", {{"l", R"(include "base" data L { l: B })"},
                                                                {"r", R"(include "base" data R { r: B })"},
                                                                {"base", "data B {}"}}),
      "A(l r)B()L(l)R(r)");
}

TEST(BaboonFiles, AVersionReplacesWhatItImportsByTheOutermostName) {
  const Object files{
      {"one",
       R"(model m version "1" include "part" data A { a: bit } data B { + A } data C {} ns n { data D {} })"},
      {"two", R"(/* /* */ */ model m version "2" import "1" { * } without { C } ns n { data E {} })"},
      {"part", "data P {}"},
      {"stranger", R"(model other version "2" data X {})"},
      {"broken", "\"?"}};
  EXPECT_EQ(outline(R"(model m version "3" import "2" { * } data A { b: bit })", files), "A(b)B(b)P()n.E()");
  EXPECT_EQ(
      outline(R"(model m version "3" data Z {} import "2" { * } without (A B n) include "part")", files),
      "P()Z()");
}

TEST(BaboonFiles, AnImportedIdHasTheImportersVersion) {
  const Dialect dialect{protocol::baboon_codec(),
                        compiled("baboon", R"(version "2.0.0" import "1.0.0" { * })", "map[K, bit]",
                                 with_files({{"old", R"(version "1.0.0" id K { n: u08 })"}}))};
  expect_trip(dialect, {"new", R"({"K:2.0.0#n:1":true})"});
  expect_misfit(dialect, {"old", R"({"K:1.0.0#n:1":true})"});
}

TEST(BaboonFiles, KeepAndDropEditTheImportedBranches) {
  const Object files{{"one", R"(version "1" ns n { adt T { data A {} data B {} data C {} } })"},
                     {"two", R"(version "2" import "1" { * } ns n { adt T { keep * data D {} } })"}};
  const auto edited = [](const std::string& body) {
    return R"(version "3" import "2" { * } ns n { adt T { )" + body + " } }";
  };
  EXPECT_EQ(outline(edited("keep * drop B"), files), "n.T(A C D)");
  EXPECT_EQ(outline(edited("keep C, A, data E {}"), files), "n.T(C A E)");
  EXPECT_EQ(outline(edited("drop A data E {}"), files), "n.T(E)");
  const std::string changed = edited("data B { more: bit } keep *");
  EXPECT_EQ(outline(changed, files), "n.T(A B C D)");
  expect_trip({protocol::baboon_codec(), compiled("baboon", changed, "n.T", with_files(files))},
              {"B", R"({"B":{"more":true}})"});
}

TEST(BaboonFiles, FaultsNameTheCauseAndTheFile) {
  const Object options = with_files({{"loop", "\ninclude \"back\""},
                                     {"back", "\n\ninclude \"loop\""},
                                     {"unknown", "data A {\n x: Nope }"},
                                     {"x/twin", "data A {}"},
                                     {"y/twin", "data B {}"},
                                     {"v1", "version \"1\"\nimport \"2\" { * }"},
                                     {"v2", "version \"2\"\n\nimport \"1\" { * }"},
                                     {"v4", "version \"4\" adt T { data A {} }"},
                                     {"v5", "version \"5\""},
                                     {"v5 copy", "version \"5\" data A {}"}});
  const std::vector<Fault> faults{
      {R"(include "gone")", 1, 9, "'gone' is not in the option 'files'"},
      {R"(include "loop")", 3, 9, "in 'back' at line 3, column 9: 'loop' includes itself"},
      {R"(include "unknown")", 2, 5, "in 'unknown' at line 2"},
      {R"(include "twin")", 1, 9, "could be 'x/twin' or 'y/twin'"},
      {R"(include "x/twin" data A {})", 1, 23, "twice"},
      {R"(include "v1")", 2, 8, "cannot import"},
      {R"(model m import "4" { * })", 1, 16, "version '4' of 'm' is not in"},
      {R"(import "1" { * })", 3, 8, "in 'v2' at line 3, column 8: the version '1' imports itself"},
      {R"(version "4" import "4" { * })", 1, 20, "cycle"},
      {R"(import "5" { * })", 1, 8, "could be"},
      {R"(import "4" { * } import "4" { * })", 1, 18, "only one"},
      {"adt T { keep * }", 1, 5, "need an imported version"},
      {R"(import "4" { * } adt T { keep B })", 1, 31, "has no branch 'B'"},
      {R"(import "4" { * } adt T { keep A drop A })", 1, 38, "both kept and dropped"},
  };
  for (const Fault& fault : faults) expect_fault("baboon", fault, options);
  Error error = thrown_by([&] { compiled("baboon", R"(include "unknown")", "", options); });
  EXPECT_EQ(error.details()["file"], Value("unknown"));
}

TEST(BaboonFiles, ExpansionIsBounded) {
  Object chain;
  Object versions{{"0", "version \"0\" " + repeated("data T@ {} ", 1100)}};
  for (int i = 1; i < 1000; ++i) {
    const std::string before = '"' + std::to_string(i - 1) + '"';
    chain[std::to_string(i)] = "include " + before;
    versions[std::to_string(i)] = "version \"" + std::to_string(i) + "\" import " + before + " { * }";
  }
  expect_fault("baboon", {R"(include "999")", 1, 0, "256 deep"}, with_files(chain));
  expect_fault("baboon", {R"(import "999" { * })", 1, 0, "copy more than"}, with_files(versions));
}

TEST(BaboonFiles, TheOptionMapsNamesToText) {
  Object many;
  for (int i = 0; i <= 1024; ++i) many[std::to_string(i)] = "";
  for (const Value& bad : {Value("text"), Value(Object{{"a", 1}}), Value(many)})
    EXPECT_TRUE(thrown_by([&] { compiled("baboon", "", "", {{"files", bad}}); }).is(reason::bad_param));
}

}  // namespace
}  // namespace strata::testing
