// What the tests of JSON and of MessagePack share. Free of state.
#pragma once

#include <gtest/gtest.h>

#include <cmath>

#include "protocol/encoding.hpp"
#include "tests/support/thrown.hpp"

namespace strata::protocol {

inline constexpr double kInfinity = std::numeric_limits<double>::infinity();
inline constexpr std::int64_t kLowest = std::numeric_limits<std::int64_t>::min();
inline constexpr std::int64_t kHighest = std::numeric_limits<std::int64_t>::max();

struct Encoded {
  std::string wire;
  Value value;
};

struct Fault {
  std::string wire;
  std::size_t offset;
  std::string_view says;
};

inline void expect_read(const Encoding& encoding, const std::vector<Encoded>& cases) {
  for (const auto& [wire, value] : cases) {
    const Value read = encoding.decode(wire);
    EXPECT_TRUE(identical(read, value)) << wire << " was read as " << json().encode(read);
  }
}

inline void expect_read_and_written(const Encoding& encoding, const std::vector<Encoded>& cases) {
  expect_read(encoding, cases);
  for (const auto& [wire, value] : cases) EXPECT_EQ(encoding.encode(value), wire);
}

inline void expect_refused(const Encoding& encoding, const std::vector<Fault>& cases) {
  for (const Fault& fault : cases) {
    SCOPED_TRACE(fault.wire);
    const Error error = testing::thrown_by([&] { encoding.decode(fault.wire); });
    EXPECT_EQ(error.details(), (Object{{"offset", fault.offset}, {"reason", "malformed"}})) << error.what();
    EXPECT_NE(error.message().find(fault.says), std::string::npos) << error.what();
  }
}

inline Object like_tag(Value type, Value data) {
  return {{"$type", std::move(type)}, {"data", std::move(data)}};
}

inline std::string from_hex(std::string_view hex) {
  std::string bytes;
  for (std::size_t at = 0; at < hex.size(); at += 2) {
    bytes += static_cast<char>(std::stoi(std::string(hex.substr(at, 2)), nullptr, 16));
  }
  return bytes;
}

}  // namespace strata::protocol
