#include <gtest/gtest.h>

#include "tests/protocol/codec_checks.hpp"

namespace strata::protocol {
namespace {

using namespace std::string_literals;

TEST(Json, WritesOneForm) {
  const std::vector<Encoded> cases{
      {R"([null,true,false,[],{},{"":[0]}])",
       Array{nullptr, true, false, Array{}, Object{}, Object{{"", Array{0}}}}},
      {"[-9223372036854775808,9223372036854775807]", Array{kLowest, kHighest}},
      {"[1.0,-0.0,0.1,100000.0,0.0001,9007199254740992.0]", Array{1.0, -0.0, 0.1, 1e5, 1e-4, 0x1p53}},
      {"[1e+16,1e+23,1.5e-07,5e-324]", Array{1e16, 1e23, 1.5e-7, 5e-324}},
      {"-1.7976931348623157e+308", std::numeric_limits<double>::lowest()},
      {R"("\"\\/\b\f\n\r\t\u0000\u001fé😀")", "\"\\/\b\f\n\r\t\0\x1Fé😀"s},
      {R"({"$type":"bytes","data":"AP8="})", Bytes{"\0\xFF"s}},
      {R"({"$type":"bytes","data":""})", Bytes{}},
      {R"({"$type":"float","data":"NaN"})", std::nan("")},
      {R"({"$type":"float","data":"+Infinity"})", kInfinity},
      {R"({"$type":"float","data":"-Infinity"})", -kInfinity},
      {R"({"$type":"object","data":{"$type":"bytes","data":"*"}})", like_tag("bytes", "*")},
      {R"({"$type":"object","data":{"$type":"object","data":{"$type":"bytes","data":"YQ=="}}})",
       like_tag("object", Bytes{"a"})},
      {R"({"$type":"other","data":{"$type":"bytes","data":"YQ=="}})", like_tag("other", Bytes{"a"})},
      {R"({"$type":["bytes"],"data":"YQ=="})", like_tag(Array{"bytes"}, "YQ==")},
      {R"({"$type":"bytes"})", Object{{"$type", "bytes"}}},
      {R"({"$type":"bytes","date":"*"})", Object{{"$type", "bytes"}, {"date", "*"}}},
      {R"({"$type":"bytes","data":"*","z":1})", Object{{"$type", "bytes"}, {"data", "*"}, {"z", 1}}},
  };
  expect_read_and_written(json(), cases);
}

TEST(Json, ReadsOtherForms) {
  const std::vector<Encoded> cases{
      {"\xEF\xBB\xBF \t[ 1 ,\r\n2 ]\r\n", Array{1, 2}},
      {"[-0,1E2,1e+2,10e-01]", Array{0, 100.0, 100.0, 1.0}},
      {"[0.9187219868413551,2.2250738585072011e-308]", Array{0.9187219868413551, 2.2250738585072011e-308}},
      {"[9007199254740993.0,9007199254740993.00000000000000000001]", Array{0x1p53, 0x1p53 + 2}},
      {"128.74836467836484838364836483643636483648e-336", 0.0},
      {"[1e-400,-1e-400,1e-99999999999999999999,0e999,-0.0e99999999999999999999]",
       Array{0.0, -0.0, 0.0, 0.0, -0.0}},
      {"1" + std::string(400, '0') + "e-400", 1.0},
      {"0." + std::string(400, '0') + "1e+5", 0.0},
      {R"("\u0041\/\ud83d\uDE00\u00e912")", "A/😀é12"},
      {R"({"a":1,"b":2,"a":3})", Object{{"a", 3}, {"b", 2}}},
  };
  expect_read(json(), cases);
}

TEST(Json, KnowsATagByItsFinalMembersAlone) {
  const Bytes a{"a"};
  const std::vector<Encoded> cases{
      {R"({"$type":"bytes","data":"YQ"})", a},
      {R"({"data":"YQ==","$type":"bytes"})", a},
      {R"({"\u0024type":"b\u0079tes","d\u0061ta":"YQ\u003d="})", a},
      {R"({"$type":{"x":[1]},"data":[{"y":2}],"data":"YQ==","$type":"bytes"})", a},
      {R"({"$type":"bytes","data":"YQ==","$type":null})", like_tag(nullptr, "YQ==")},
      {R"({"$type":"object","data":{"a":1},"data":{"b":2}})", Object{{"b", 2}}},
      {R"({"data":{"data":"*","$type":"bytes"},"$type":"object"})", like_tag("bytes", "*")},
      {R"({"data":{"a":{"data":"YQ","$type":"bytes"}},"$type":"object"})", Object{{"a", a}}},
      {R"({"$type":"object","data":{"$type":"bytes","data":"YQ"},"z":1})",
       Object{{"$type", "object"}, {"data", a}, {"z", 1}}},
      {R"([{"data":{},"$type":"object"},2])", Array{Object{}, 2}},
  };
  expect_read(json(), cases);
}

TEST(Json, SaysWhatIsWrongAndWhere) {
  const std::vector<Fault> cases{
      {"", 0, "no value"},
      {"\xEF\xBB\xBF[1,]", 6, "expected a value"},
      {"NaN", 0, "expected a value"},
      {"[+1]", 1, "expected a value"},
      {"[1", 2, "ends"},
      {R"("a)", 2, "ends"},
      {"[1 2]", 3, "',' or ']'"},
      {"{a:1}", 1, "double quotes"},
      {R"({"a" 1})", 5, "':'"},
      {R"({"a":1])", 6, "',' or '}'"},
      {"1 2", 2, "follows"},
      {"1\0 2"s, 1, "NUL"},
      {"\"a\0\""s, 2, "NUL"},
      {"[01]", 1, "leading zero"},
      {"-00.5", 0, "leading zero"},
      {"[1.]", 3, "decimal point"},
      {"[1e]", 3, "exponent"},
      {"[9223372036854775808]", 1, "int64"},
      {"-9223372036854775809", 0, "int64"},
      {"18446744073709551616", 0, "int64"},
      {"1.8e308", 0, "too large"},
      {"-0.1e+99999999999999999999", 0, "too large"},
      {"1" + std::string(400, '0') + ".0e-5", 0, "too large"},
      {"\"a\nb\"", 2, "control character"},
      {R"("a\x")", 2, "unknown escape"},
      {R"("\u12")", 1, "hex"},
      {R"(["\udc00"])", 1, "surrogate"},
      {R"({"\udc00":1})", 1, "surrogate"},
      {R"("a\ud83d")", 2, "surrogate"},
      {"\"caf\xE9\"", 4, "UTF-8"},
      {"{\"\\n\xED\xB0\x80\":1}", 4, "UTF-8"},
      {R"({"$type":"bytes","data":"*"})", 17, "base64"},
      {R"({"data":[],"$type":"bytes"})", 1, "base64"},
      {R"({"$type":"bytes","data":{}})", 17, "base64"},
      {R"({"$type":"float","data":"Infinity"})", 17, "+Infinity"},
      {R"({"$type":"float","data":1.5})", 17, "NaN"},
      {R"({"$type":"object","data":"a"})", 18, "an object"},
      {R"({"$type":"object","data":null})", 18, "an object"},
  };
  expect_refused(json(), cases);
}

}  // namespace
}  // namespace strata::protocol
