#include "server/api/params.hpp"

#include <gtest/gtest.h>

#include "protocol/envelope.hpp"
#include "tests/support/thrown.hpp"

namespace strata::server {
namespace {

const Required<ParamType::String> kName{"name", ""};
const Optional<ParamType::Int> kCount{"count", ""};
const Optional<ParamType::Bool> kFlag{"flag", ""};
const Defaulted kColour{"colour", "red", ""};
const Nullable kData{"data", "", Role::Stored};
const Optional<ParamType::Int> kOfAnotherOp{"elsewhere", ""};

class ParamsTest : public ::testing::Test {
 protected:
  Params read(const std::string& params) {
    protocol::read_request(protocol::json(), R"({"id":"","op":"","params":)" + params + "}", {}, request_);
    return {signature_, request_.arguments};
  }

  std::string refusal_of(const std::string& params) {
    const Error error = strata::testing::thrown_by([&] { read(params); });
    return std::string(error.reason()) + " " + error.details().find("param")->as<std::string>();
  }

 private:
  Signature signature_{"test.op", {kName, kCount, kFlag, kColour, kData}};
  protocol::DecodedRequest request_;
};

TEST_F(ParamsTest, ReadsEachByItsDeclaredType) {
  const Params params = read(R"({"name":"n","count":7,"flag":true,"colour":"blue","data":"d"})");
  EXPECT_EQ(params[kName], "n");
  EXPECT_EQ(params[kCount], 7);
  EXPECT_TRUE(params[kFlag]);
  EXPECT_EQ(params[kColour], "blue");
  EXPECT_EQ(*params[kData], Value("d"));
}

TEST_F(ParamsTest, TakesNullAsLeftOutButForData) {
  const Params params = read(R"({"name":"n","count":null,"flag":null,"colour":null,"data":null})");
  EXPECT_EQ(params[kCount], std::nullopt);
  EXPECT_FALSE(params[kFlag]);
  EXPECT_EQ(params[kColour], "red");
  EXPECT_EQ(*params[kData], Value());
  EXPECT_EQ(read(R"({"name":"n"})")[kData], nullptr);
}

TEST_F(ParamsTest, BlamesTheFirstFaultByNameAndThenWhatIsMissing) {
  EXPECT_EQ(refusal_of(R"({"zebra":1,"name":1,"count":""})"), "bad_param count");
  EXPECT_EQ(refusal_of(R"({"name":1,"elsewhere":1,"zebra":1})"), "unknown_param elsewhere");
  EXPECT_EQ(refusal_of(R"({"elsewhere":1,"count":"","ant":1})"), "unknown_param ant");
  EXPECT_EQ(refusal_of(R"({"name":null})"), "bad_param name");
  EXPECT_EQ(refusal_of(R"({"count":"","count":1})"), "missing_param name");
}

TEST_F(ParamsTest, AssertsThatWhatIsReadWasDeclared) {
  if (!kAssertionsEnabled) GTEST_SKIP() << "this build has no assertions";
  GTEST_FLAG_SET(death_test_style, "threadsafe");
  EXPECT_DEATH(read(R"({"name":"n"})")[kOfAnotherOp], "declares");
}

}  // namespace
}  // namespace strata::server
