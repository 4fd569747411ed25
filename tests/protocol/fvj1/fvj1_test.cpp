#include <gtest/gtest.h>

#include <algorithm>
#include <map>

#include "protocol/envelope.hpp"
#include "tests/support/random_value.hpp"
#include "tests/support/thrown.hpp"

namespace strata::protocol {
namespace {

using testing::RandomValues;
using testing::thrown_by;

// The tables leave out the prefix, and write ' for ".
std::string text(std::string_view short_form) {
  std::string full(short_form);
  std::ranges::replace(full, '\'', '"');
  return full;
}
std::string wire(std::string_view short_form) { return "fvj1:" + text(short_form); }
Value plain(std::string_view short_form) { return json().decode(text(short_form)); }

Value view(std::string_view tag, Value state, bool is_problem = false) {
  Object members{{"$type", "fvj1"}, {"tag", tag}, {"state", std::move(state)}};
  if (is_problem) members["problem"] = true;
  return members;
}

struct Row {
  std::string written;
  Value value;
  // Empty if it was written so.
  std::string canonical = {};
};

void expect_rows(const std::vector<Row>& rows) {
  for (const auto& [written, value, canonical] : rows) {
    const std::string expected = wire(canonical.empty() ? written : canonical);
    for (const std::string& message : {wire(written), expected}) {
      const Value read = fvj1().decode(message);
      EXPECT_TRUE(identical(read, value)) << message << " was read as " << json().encode(read);
    }
    EXPECT_EQ(fvj1().encode(value), expected);
  }
}

void expect_states(bool are_problems, const std::map<std::string, std::vector<std::string>>& states_by_tag) {
  for (const auto& [tag, states] : states_by_tag) {
    for (const std::string& state : states) {
      const std::string written = std::string("{'/").append(tag).append("':").append(state).append("}");
      expect_rows({{written, view(tag, fvj1().decode(wire(state)), are_problems)}});
    }
  }
}

std::string regexp(const std::string& source, const std::string& flags) {
  return "{'flags':'" + flags + "','flavor':'es2025','source':'" + source + "'}";
}

TEST(Fvj1, NumbersAreJavaScriptsButKeepTheirType) {
  using Limits = std::numeric_limits<double>;
  constexpr std::int64_t kTwoTo53 = std::int64_t{1} << 53;
  expect_rows({
      {"[0,9007199254740991,-9007199254740991]", Array{0, kTwoTo53 - 1, 1 - kTwoTo53}},
      {"-9007199254740993", -0x1p53, "-9007199254740992"},
      {"[0.0,-7.0,3E3,9007199254740991.0]", Array{0.0, -7.0, 3e3, 0x1p53 - 1},
       "[0.0,-7.0,3000.0,9007199254740991.0]"},
      {"[123000000000000000000,1e+21,-1.25e+22]", Array{1.23e20, 1e21, -1.25e22}},
      {"[12.5,0.5,0.0000025,2.5e-7,5e-324]", Array{12.5, 0.5, 2.5e-6, 2.5e-7, Limits::denorm_min()}},
      {"4611686018427387904", 0x1p62, "4611686018427388000"},
      {"1e-999", 0.0, "0.0"},
      {"-0", -0.0, "{'/SpecialNumber@1':'-0'}"},
      {"{'/SpecialNumber@1':'NaN'}", Limits::quiet_NaN()},
      {"{'/SpecialNumber@1':'+Infinity'}", Limits::infinity()},
      {"{'/SpecialNumber@1':'-Infinity'}", -Limits::infinity()},
      {"{'/BigInt@1':'IAAAAAAAAA'}", kTwoTo53},
      {"{'/BigInt@1':'___gAAAAAAAA'}", -kTwoTo53, "{'/BigInt@1':'4AAAAAAAAA'}"},
      {"{'/BigInt@1':'gAAAAAAAAAA'}", std::numeric_limits<std::int64_t>::min()},
      {"{'/BigInt@1':'H________w'}", view("BigInt@1", "H________w")},
      {"{'/BigInt@1':'AIAAAAAAAAAA'}", view("BigInt@1", "AIAAAAAAAAAA")},
  });
}

TEST(Fvj1, OutputIsCanonical) {
  expect_rows({
      {" [ null ,\r\n true,{ },[ ] ] ", plain("[null,true,{},[]]"), "[null,true,{},[]]"},
      {R"('\u00fc\/\u001B\u000a\u2028')", "ü/\x1b\n\u2028", "'ü/\\u001b\\n\u2028'"},
      {"{'😀':1,'\uFFFD':2,'9':3,'10':4,'1':5,'9':6}", plain("{'1':5,'10':4,'9':6,'\uFFFD':2,'😀':1}"),
       "{'1':5,'10':4,'9':6,'\uFFFD':2,'😀':1}"},
      {"{'/Bytes@1':''}", Bytes{}},
      {"{'/Bytes@1':'_-8='}", Bytes{"\xff\xef"}, "{'/Bytes@1':'_-8'}"},
      {"{'/BigInt@1':'AAAF'}", view("BigInt@1", "BQ"), "{'/BigInt@1':'BQ'}"},
      {"{'/EpochNsec@1':'AAD_'}", view("EpochNsec@1", "AP8"), "{'/EpochNsec@1':'AP8'}"},
      {"{'/EpochDays@1':'__4='}", view("EpochDays@1", "_g"), "{'/EpochDays@1':'_g'}"},
      {"{'/Hash@1':{'x':1,'tag':'t','hash':'Bw=='}}", view("Hash@1", plain("{'hash':'Bw','tag':'t','x':1}")),
       "{'/Hash@1':{'hash':'Bw','tag':'t','x':1}}"},
      {"{'/Stream@1':{}}", view("Stream@1", nullptr), "{'/Stream@1':null}"},
      {"{'/Undefined@1':{}}", view("Undefined@1", nullptr), "{'/Undefined@1':null}"},
      {"[{'/Bytes@1':'YQ','/Bytes@1':7},{'/A@1':[1],'/A@1':2},{'/quote':1,'/quote':2}]",
       Array{view("Bytes@1", 7, true), view("A@1", 2), 2}, "[{'/Bytes@1':7},{'/A@1':2},2]"},
  });
}

TEST(Fvj1, SortsWhatComesOutOfOrder) {
  std::string out = "kept ";
  const auto writer = fvj1().writer(out, 1000);
  begin_success(*writer, "7");
  writer->begin_object(3);
  writer->member("value", plain("{'/k':1}"));
  writer->key("version");
  writer->begin_object(2);
  writer->member("z", view("A@1", 1));
  writer->member("/", plain("{'/k':2}"));
  writer->end_object();
  writer->member("timestamp", 3);
  writer->end_object();
  end_success(*writer);
  EXPECT_EQ(out, "kept " + wire("{'id':'7','ok':true,'result':{'timestamp':3,'value':{'/quote':{'/k':1}},"
                                "'version':{'/object':{'/':{'/quote':{'/k':2}},'z':{'/A@1':1}}}}}"));
}

TEST(Fvj1, SoundStatesHaveViews) {
  expect_states(false,
                {
                    {"Link@1", {"{}", "{'id':'a','more':1,'path':[],'space':'s'}"}},
                    {"Error@1", {"{'cause':{'/Error@1':{}},'message':'m','name':null}"}},
                    {"Map@1", {"[]", "[['z',1],[{'/Bytes@1':'YQ'},{'/Undefined@1':null}]]"}},
                    {"Set@1", {"[]", "[9,'a',2]"}},
                    {"Symbol@1", {"'key'"}},
                    {"EpochNsec@1", {"'AA'", "'IAAAAAAAAA'"}},
                    {"RegExp@1",
                     {regexp("(a[)(])+]", "dgimsy"), regexp(R"(\\([[\\]])", "u"), regexp("[[a]--[b]]", "v"),
                      "{'flags':'?','flavor':'posix','source':'['}", "{'flags':'','source':'a'}"}},
                    {"Bytes@2", {"'YQ=='"}},
                    {"New9Kind@10",
                     {"null", "{}", "[{'/hole':2}]", "{'/quote':{'/':1}}", "{'/SpecialNumber@1':'NaN'}"}},
                });
}

TEST(Fvj1, BadStatesAreProblemsAndComeBackAsTheyCame) {
  expect_states(
      true,
      {
          {"Bytes@1", {"'a+b/'", "'Y'", "'YQ='", "'Y Q'", "'YQ..'", "null", "{'/Bytes@1':'YQ'}"}},
          {"BigInt@1", {"''", "'+w'", "5"}},
          {"EpochNsec@1", {"''", "[]"}},
          {"EpochDays@1", {"'!'", "19000"}},
          {"SpecialNumber@1", {"'nan'", "'0'", "1.5"}},
          {"Symbol@1", {"3"}},
          {"Undefined@1", {"0", "{'a':1}"}},
          {"Stream@1", {"[]"}},
          {"Link@1", {"[]", "{'/Undefined@1':null}"}},
          {"Error@1", {"'boom'"}},
          {"Map@1", {"{}", "[1]", "[[1]]", "[[1,2,3]]", "[[{'/hole':4},1]]"}},
          {"Set@1", {"{}", "[{'/hole':1}]"}},
          {"Hash@1", {"'Bw'", "{'tag':'t'}", "{'hash':'Bw==','tag':1}", "{'hash':'B+','tag':'t'}"}},
          {"RegExp@1",
           {"[]", "{'flags':''}", "{'source':''}", "{'flags':'','flavor':1,'source':''}",
            "{'flags':'','source':'('}", regexp("a", "x"), regexp("a", "ii"), regexp("a", "uv"),
            regexp(")(", ""), regexp("[a", ""), regexp(R"(a\\)", ""), regexp("]", "u"), regexp("[[a]", "v")}},
      });
}

TEST(Fvj1, HolesAreCountedAndMerged) {
  expect_rows({
      {"[{'/hole':1000000000},7]", Array{view("hole", 1'000'000'000), 7}},
      {"[{'/hole':2.0},{'/hole':9,'/hole':1e1},{'/A@1':0},{'/hole':1}]",
       Array{view("hole", 12), view("A@1", 0), view("hole", 1)}, "[{'/hole':12},{'/A@1':0},{'/hole':1}]"},
      {"[{'/hole':1},[{'/hole':2}],{'/hole':3},{}]",
       Array{view("hole", 1), Array{view("hole", 2)}, view("hole", 3), Object()}},
  });
}

TEST(Fvj1, QuotesLiteralSubtreesAndEscapesOthers) {
  expect_rows({
      {"{'/object':{'/a':[{'/object':{'/':1.0}}],'!':2}}", plain("{'!':2,'/a':[{'/':1.0}]}"),
       "{'/quote':{'!':2,'/a':[{'/':1.0}]}}"},
      {"{'/object':{'/a':{'/quote':{'/b':1}},'c':[{'/Bytes@1':'YQ'}]}}",
       Object{{"/a", plain("{'/b':1}")}, {"c", Array{Bytes{"a"}}}}},
      {"{'/object':{'/a':{'/object':{'/b':{'/A@1':1}}}}}", Object{{"/a", Object{{"/b", view("A@1", 1)}}}}},
      {"[{'/A@1':1},{'/quote':{'/object':{'/hole':0}}}]",
       Array{view("A@1", 1), plain("{'/object':{'/hole':0}}")}},
      {"{'/quote':{'k':{'/Bytes@1':'YQ'}}}", plain("{'k':{'/Bytes@1':'YQ'}}"),
       "{'k':{'/quote':{'/Bytes@1':'YQ'}}}"},
      {"{'/object':{}}", Object(), "{}"},
      {"{'/Bytes@1':{'/quote':'YQ'}}", Bytes{"a"}, "{'/Bytes@1':'YQ'}"},
      {"{'a/':'/b'}", plain("{'a/':'/b'}")},
  });
}

TEST(Fvj1, AnObjectIsATagOnlyIfItReadsBack) {
  for (const std::string members :
       {"'state':'YQ','tag':'Bytes@1'", "'state':'IAAAAAAAAA','tag':'BigInt@1'",
        "'state':'AAAF','tag':'BigInt@1'", "'state':{},'tag':'Stream@1'", "'state':1,'tag':'Set@1'",
        "'problem':true,'state':[],'tag':'Set@1'", "'problem':true,'state':'NaN','tag':'SpecialNumber@1'",
        "'problem':false,'state':1,'tag':'A@1'", "'problem':true,'state':1,'tag':'A@1'",
        "'state':1,'tag':'quote'", "'state':1,'tag':'hole'", "'state':1,'tag':'A@1','x':1",
        "'state':1,'tag':2", "'tag':'A@1'"}) {
    const std::string object = "{'$type':'fvj1'," + members + "}";
    expect_rows({{object, plain(object)}});
  }
  expect_rows({
      {"[{'/hole':1},{'$type':'fvj1','state':2,'tag':'hole'},{'/hole':3}]",
       Array{view("hole", 1), view("hole", 2), view("hole", 3)}},
      {"[{'$type':'fvj1','state':2.0,'tag':'hole'}]", Array{view("hole", 2.0)}},
      {"{'$type':'fvj1','state':1,'tag':'A@1'}", view("A@1", 1), "{'/A@1':1}"},
      {"{'$type':'bytes','data':'YQ=='}", Object{{"$type", "bytes"}, {"data", "YQ=="}}},
  });
}

TEST(Fvj1, RefusesBadStructureWithItsPlace) {
  for (const std::string_view object : {"{'/':1}",
                                        "{'/A@1':1,'b':2}",
                                        "{'b':2,'/A@1':1}",
                                        "{'/quote':1,'/object':{}}",
                                        "{'/a@1':1}",
                                        "{'/A':1}",
                                        "{'/A@':1}",
                                        "{'/@1':1}",
                                        "{'/A@0':1}",
                                        "{'/A@01':1}",
                                        "{'/A_b@1':1}",
                                        "{'/A@1x':1}",
                                        "{'/object':null}",
                                        "{'/object':[]}",
                                        "{'/hole':0}",
                                        "{'/hole':-1}",
                                        "{'/hole':1.5}",
                                        "{'/hole':'1'}",
                                        "{'/hole':{}}",
                                        "{'/hole':9007199254740992}",
                                        "{'/hole':9007199254740991}"}) {
    const std::string message = wire("{'a/b':[{'/hole':1}," + std::string(object) + "]}");
    EXPECT_EQ(thrown_by([&] { fvj1().decode(message); }).details(),
              (Object{{"offset", 25}, {"path", "/a~1b/1"}, {"reason", "malformed"}}))
        << message;
  }
}

TEST(Fvj1, RefusesBadTextAtItsOffset) {
  const std::map<std::string, int> offsets{{"", 0},
                                           {"1", 0},
                                           {"fvj2:1", 0},
                                           {"FVJ1:1", 0},
                                           {"fvj1:", 5},
                                           {"fvj1:fvj1:1", 6},
                                           {"fvj1:\uFEFF1", 5},
                                           {"fvj1:[1e999]", 6},
                                           {R"(fvj1:'\udc00')", 5},
                                           {"fvj1:{'/hole':1}", 5},
                                           {"fvj1:[{'/A@1':{'/hole':1}}]", 14}};
  for (const auto& row : offsets) {
    const Error error = thrown_by([&] { fvj1().decode(text(row.first)); });
    ASSERT_TRUE(error.is(reason::malformed)) << row.first;
    EXPECT_EQ(*error.details().find("offset"), Value(row.second)) << row.first;
  }
  EXPECT_EQ(fvj1().decode("\uFEFFfvj1:1"), Value(1));
}

TEST(Fvj1, ReportsAnIdThatCameBeforeTheFault) {
  for (const std::string_view rest : {"'params':{'value':{'/A@1':{'/':1}}}}", "'/op':1}", "'op':"}) {
    Request request;
    const std::string message = wire("{'id':'7'," + std::string(rest));
    EXPECT_TRUE(thrown_by([&] { read_request(fvj1(), message, {}, request); }).is(reason::malformed));
    EXPECT_EQ(request.id, "7");
  }
}

// Mostly views, sound or nearly so, and slash keys.
Value awkward(RandomValues& random, std::size_t depth) {
  static const Array kTags =
      plain(
          "['hole','hole','A@1','BigInt@1','Bytes@1','Hash@1','Link@1','Map@1','Set@1',"
          "'SpecialNumber@1','Stream@1','object']")
          .as<Array>();
  static const Array kStates =
      plain("[1,0,null,{},[[1,2]],'AQ','AAE=','IAAAAAAAAA','-0',{'hash':'AQ==','tag':''}]").as<Array>();
  static constexpr std::array kKeys{"/", "/quote", "/object", "/hole", "/A@1", "!", "$type", "😀", "\uFFFF"};
  if (depth == 0) return random.below(2) == 0 ? random.value(1) : kStates[random.below(kStates.size())];
  const auto inner = [&] { return awkward(random, random.below(depth)); };
  const auto key = [&] { return kKeys.at(random.below(kKeys.size())); };
  switch (random.below(5)) {
    case 0: return Array{inner(), inner(), inner()};
    case 1: return Array{view("hole", random.integer()), view("hole", random.below(3)), inner()};
    case 2: return Object{{key(), inner()}, {key(), inner()}};
    default:
      const auto& tag = kTags[random.below(kTags.size())].as<std::string>();
      const bool is_problem = random.below(3) == 0;
      return view(tag, inner(), is_problem);
  }
}

std::size_t values_in(const Value& value) {
  std::size_t count = 1;
  if (const auto* items = value.get_if<Array>()) {
    for (const Value& item : *items) count += values_in(item);
  } else if (const auto* members = value.get_if<Object>()) {
    for (const Member& member : *members) count += values_in(member.value);
  }
  return count;
}

TEST(Fvj1, AnyValueComesBackWithinExactLimits) {
  RandomValues random(1);
  for (int round = 0; round < 5000; ++round) {
    const Value value = Array{round % 4 == 0 ? random.value() : awkward(random, 6)};
    const std::string message = fvj1().encode(value);
    SCOPED_TRACE(message);
    const std::size_t values = values_in(value);
    const std::size_t nesting = nesting_of(value);
    ASSERT_TRUE(identical(fvj1().decode(message, {values, nesting}), value));
    ASSERT_TRUE(thrown_by([&] {
                  fvj1().decode(message, {values - 1, nesting});
                }).is(reason::request_too_large));
    ASSERT_TRUE(thrown_by([&] {
                  fvj1().decode(message, {values, nesting - 1});
                }).is(reason::nesting_too_deep));
    std::string out;
    fvj1().writer(out, message.size())->value(value);
    ASSERT_EQ(out, message);
    ASSERT_TRUE(thrown_by([&] {
                  fvj1().writer(out, message.size() - 1)->value(value);
                }).is(reason::result_too_large));
  }
}

// Canonical text, made with no help from the writer. It always holds a tag, so a slash key needs /object.
std::string tagged_text(RandomValues& random, std::size_t depth) {
  static constexpr std::array kLeaves{"{'/Undefined@1':null}",      "{'/BigInt@1':'AQ'}",
                                      "{'/BigInt@1':'IAAAAAAAAA'}", "{'/Bytes@1':'YQ'}",
                                      "{'/Bytes@1':'YQ==='}",       "[{'/hole':7},1.0]"};
  static constexpr std::array<std::array<std::string_view, 2>, 8> kWrappers{
      {{"{'/Map@1':[[0,", "]]}"},
       {"{'/Set@1':", "}"},
       {"{'/BigInt@1':", "}"},
       {"{'/Link@1':{'id':", "}}"},
       {"{'/Later@3':", "}"},
       {"{'/object':{'/quote':", "}}"},
       {"[{'/hole':1},", ",{'/quote':{'/':{'/':[]}}}]"},
       {"{'\uFFFF':{},'😀':", "}"}}};
  if (depth == 0) return kLeaves.at(random.below(kLeaves.size()));
  const auto& [before, after] = kWrappers.at(random.below(kWrappers.size()));
  return std::string(before).append(tagged_text(random, depth - 1)).append(after);
}

TEST(Fvj1, CanonicalTextComesBackThroughAnyOtherEncoding) {
  RandomValues random(2);
  for (int round = 0; round < 2000; ++round) {
    const std::string message = wire(tagged_text(random, random.below(7)));
    const Encoding& other = round % 2 == 0 ? json() : msgpack();
    ASSERT_EQ(fvj1().encode(other.decode(other.encode(fvj1().decode(message)))), message);
  }
}

TEST(Fvj1, TheWriterGivesUpLongBeforeAnEndlessValueEnds) {
  for (const Value& item : {Value(0), view("A@1", 0), view("hole", 0), plain("{'/':0}")}) {
    std::string out;
    const auto writer = fvj1().writer(out, 100);
    writer->begin_array(1000);
    const Error error = thrown_by([&] {
      for (int count = 0; count < 100; ++count) writer->value(item);
    });
    EXPECT_TRUE(error.is(reason::result_too_large));
  }
}

}  // namespace
}  // namespace strata::protocol
