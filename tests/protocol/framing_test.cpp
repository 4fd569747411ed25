#include "protocol/framing.hpp"

#include <gtest/gtest.h>

#include "protocol/encoding.hpp"
#include "tests/support/thrown.hpp"

namespace strata::protocol {
namespace {

using namespace std::string_literals;
using testing::thrown_by;
using Messages = std::vector<std::string>;

// Feeds a Splitter as a connection does: the buffer moves, and keeps only what was left.
Messages split(Framing framing, const Messages& pieces, std::size_t max_bytes) {
  Splitter splitter(framing, max_bytes);
  Messages messages;
  std::string buffer;
  for (std::size_t i = 0; i <= pieces.size(); ++i) {
    const bool ended = i == pieces.size();
    if (!ended) buffer += pieces[i];
    std::string_view input = buffer;
    while (const auto message = splitter.next(input, ended)) messages.emplace_back(*message);
    buffer = std::string(input);
  }
  return messages;
}

void expect_split_at_every_cut(Framing framing, const std::string& stream, const Messages& expected) {
  constexpr std::size_t kMaxBytes = 5;
  Messages bytes;
  for (std::size_t cut = 0; cut < stream.size(); ++cut) {
    EXPECT_EQ(split(framing, {stream.substr(0, cut), stream.substr(cut)}, kMaxBytes), expected) << cut;
    bytes.push_back(stream.substr(cut, 1));
  }
  EXPECT_EQ(split(framing, bytes, kMaxBytes), expected);
}

TEST(Splitter, FindsLinesWhereverTheStreamIsCut) {
  expect_split_at_every_cut(Framing::Lines, "\r\n12345\r\n\n \t\r\na\rb\n c\nlast",
                            {"12345", "a\rb", " c", "last"});
  expect_split_at_every_cut(Framing::Lines, "a\n \r", {"a"});
}

TEST(Splitter, FindsFramesWhereverTheStreamIsCut) {
  expect_split_at_every_cut(Framing::Frames, "\0\0\0\5a\r\n\0b\0\0\0\0\0\0\0\1\n"s, {"a\r\n\0b"s, "", "\n"});
}

TEST(Splitter, RefusesALargeMessageAsSoonAsThatIsKnown) {
  const std::vector<std::pair<Framing, std::string>> cases{{Framing::Lines, "123456"},
                                                           {Framing::Lines, "123456\n"},
                                                           {Framing::Frames, "\0\0\0\6"s},
                                                           {Framing::Frames, "\xFF\xFF\xFF\xFF"}};
  for (const auto& each : cases) {
    std::string_view input = each.second;
    EXPECT_EQ(thrown_by([&] { Splitter(each.first, 5).next(input, false); }).reason(), "request_too_large");
  }
}

TEST(Splitter, RefusesAFrameThatTheEndCutShort) {
  const std::string frame = "\0\0\0\2hi"s;
  for (std::size_t size = 1; size < frame.size(); ++size) {
    EXPECT_EQ(thrown_by([&] { split(Framing::Frames, {frame.substr(0, size)}, 5); }).reason(), "malformed");
  }
}

TEST(Framing, WrapsAMessageInPlace) {
  const std::string body(258, 'x');
  std::string out;
  for (const Framing framing : {Framing::Lines, Framing::Frames}) {
    const std::size_t start = begin_message(framing, out);
    out += body;
    end_message(framing, out, start);
  }
  EXPECT_EQ(out, body + "\n\0\0\1\2"s + body);
}

TEST(Framing, IsPickedByTheFirstByte) {
  for (const char byte : {'A', 'P', 'Z'}) EXPECT_EQ(framing_of(byte), Framing::Http);
  for (const char byte : {'\0', '\4'}) EXPECT_EQ(framing_of(byte), Framing::Frames);
  for (const char byte : {'\5', '\n', '@', '[', '{', 'f', '\xEF'})
    EXPECT_EQ(framing_of(byte), Framing::Lines);
  EXPECT_EQ(framing_of('\x16'), Framing::Tls);
}

}  // namespace
}  // namespace strata::protocol
