#include "protocol/base64.hpp"

#include <gtest/gtest.h>

namespace strata::protocol {
namespace {

using namespace std::string_literals;

TEST(Base64, IsTheStandardAlphabetPaddedOrNot) {
  EXPECT_EQ(base64_encode("\xFB\xFF"), "+/8=");
  EXPECT_EQ(base64_decode("+/8="), "\xFB\xFF");
  EXPECT_EQ(base64_decode("+/8"), "\xFB\xFF");
  for (const std::string& bad : {"-_8="s, "Y"s, "YQ="s, "YQ==="s, "Y==="s, "===="s, "YQ.."s, "YQ==YQ=="s,
                                 "YQ "s, "YWJj\n"s, "Y Q="s, "YQ\0\0"s, "YWé"s}) {
    EXPECT_EQ(base64_decode(bad), std::nullopt) << bad;
  }
}

}  // namespace
}  // namespace strata::protocol
