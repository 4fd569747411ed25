#include "protocol/text.hpp"

#include <gtest/gtest.h>

#include "tests/protocol/codec_checks.hpp"

namespace strata::protocol {
namespace {

using testing::thrown_by;
TEST(Utf16, IsTranscodedInEitherByteOrder) {
  for (const char* hex : {"fffe2200e9003dd800de2200", "feff002200e9d83dde000022", "2200e9003dd800de2200",
                          "002200e9d83dde000022"}) {
    EXPECT_EQ(utf8_from_utf16(from_hex(hex)), R"("é😀")") << hex;
  }
  for (const char* hex : {"", "31", "7b7d", "efbbbf7b7d", "de0003", "8100"}) {
    EXPECT_EQ(utf8_from_utf16(from_hex(hex)), std::nullopt) << hex;
  }
  for (const char* hex : {"fffe22", "fffe3dd8", "fffe3dd82200", "feffde000022"}) {
    EXPECT_EQ(thrown_by([&] { utf8_from_utf16(from_hex(hex)); }).details(),
              (Object{{"offset", 2}, {"reason", "malformed"}}));
  }
}

}  // namespace
}  // namespace strata::protocol
