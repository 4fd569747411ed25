#include <gtest/gtest.h>

#include "tests/protocol/codec_checks.hpp"

namespace strata::protocol {
namespace {

TEST(MessagePack, WritesNumbersAtFullWidth) {
  const std::vector<Encoded> cases{
      {from_hex("d30000000000000001"), 1},
      {from_hex("d38000000000000000"), kLowest},
      {from_hex("cb3ff0000000000000"), 1.0},
      {from_hex("cb8000000000000000"), -0.0},
      {from_hex("95c0c3a161c4016180"), Array{nullptr, true, "a", Bytes{"a"}, Object{}}},
      {from_hex("db00010000") + std::string(65536, 'a'), std::string(65536, 'a')},
      {"\x82\xA5$type\xA5"
       "bytes\xA4"
       "data\xA2YQ",
       like_tag("bytes", "YQ")},
  };
  expect_read_and_written(msgpack(), cases);
}

TEST(MessagePack, ReadsAnyWidth) {
  const std::vector<Encoded> cases{
      {from_hex("9501cc01cd0001ce00000001cf7fffffffffffffff"), Array{1, 1, 1, 1, kHighest}},
      {from_hex("94ffd001d1ffffd2ffffffff"), Array{-1, 1, -1, -1}},
      {from_hex("ca3f000000"), 0.5},
      {from_hex("dd00000003d900da000161c60000000161"), Array{"", "a", Bytes{"a"}}},
      {from_hex("df00000003a16101a0dc0000a16102"), Object{{"", Array{}}, {"a", 2}}},
  };
  expect_read(msgpack(), cases);
}

TEST(MessagePack, SaysWhatIsWrongAndWhere) {
  const std::vector<Fault> cases{
      {"", 0, "ends"},
      {from_hex("9201"), 2, "ends"},
      {from_hex("ddffffffff"), 5, "ends"},
      {from_hex("dfffffffff"), 5, "ends"},
      {from_hex("c6ffffffff61"), 6, "ends"},
      {from_hex("0101"), 1, "follow"},
      {from_hex("91c1"), 1, "no value starts"},
      {from_hex("810102"), 1, "key"},
      {from_hex("818001"), 1, "key"},
      {from_hex("81c4016101"), 3, "key"},
      {from_hex("a261ff"), 2, "UTF-8"},
      {from_hex("81a1ff01"), 2, "UTF-8"},
      {from_hex("cf8000000000000000"), 8, "int64"},
      {from_hex("d6ff00000000"), 5, "extension"},
  };
  expect_refused(msgpack(), cases);
}

}  // namespace
}  // namespace strata::protocol
