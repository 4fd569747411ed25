#include "protocol/text.hpp"

#include <rapidjson/encodings.h>

#include <bit>

#include "protocol/malformed.hpp"

namespace strata::protocol {
namespace {

constexpr unsigned kByteOrderMark = 0xFEFF;

struct Utf8Sink {
  using Ch = char;
  void Put(char byte) { text.push_back(byte); }
  std::string text;
};

unsigned unit_at(std::string_view bytes, std::size_t at, std::endian order) {
  const unsigned first = static_cast<unsigned char>(bytes[at]);
  const unsigned second = static_cast<unsigned char>(bytes[at + 1]);
  return order == std::endian::big ? first << 8U | second : second << 8U | first;
}

bool can_start_text(unsigned unit) {
  constexpr std::string_view kJsonStarts = "{[\"-0123456789tfn \t\r\n";
  return unit == kByteOrderMark ||
         (unit < 0x80 && kJsonStarts.find(static_cast<char>(unit)) != std::string_view::npos);
}

bool is_high_surrogate(unsigned unit) { return unit >= 0xD800 && unit <= 0xDBFF; }
bool is_low_surrogate(unsigned unit) { return unit >= 0xDC00 && unit <= 0xDFFF; }

std::string transcode(std::string_view bytes, std::endian order) {
  if (bytes.size() % 2 != 0) throw_malformed("UTF-16", "the text ends in half a character", bytes.size() - 1);
  Utf8Sink sink;
  sink.text.reserve(bytes.size() / 2);
  for (std::size_t at = unit_at(bytes, 0, order) == kByteOrderMark ? 2 : 0; at < bytes.size(); at += 2) {
    unsigned point = unit_at(bytes, at, order);
    if (is_high_surrogate(point) && at + 2 < bytes.size() &&
        is_low_surrogate(unit_at(bytes, at + 2, order))) {
      at += 2;
      point = 0x10000 + ((point - 0xD800) << 10U) + (unit_at(bytes, at, order) - 0xDC00);
    } else if (is_high_surrogate(point) || is_low_surrogate(point)) {
      throw_malformed("UTF-16", "a surrogate lacks its other half", at);
    }
    rapidjson::UTF8<>::Encode(sink, point);
  }
  return std::move(sink.text);
}

}  // namespace

std::optional<std::string> utf8_from_utf16(std::string_view bytes) {
  if (bytes.size() < 2) return std::nullopt;
  for (const std::endian order : {std::endian::little, std::endian::big}) {
    if (can_start_text(unit_at(bytes, 0, order))) return transcode(bytes, order);
  }
  return std::nullopt;
}

}  // namespace strata::protocol
