// Reads MessagePack of any width. msgpack-cxx's parser is made to resume, and so allocates a stack and takes
// several times as long over a small request; the tests hold this one to it. One thread at a time.
#pragma once

#include <bit>
#include <boost/endian/conversion.hpp>
#include <limits>

#include "core/model/utf8.hpp"
#include "protocol/malformed.hpp"
#include "protocol/short_text.hpp"

namespace strata::protocol {

// It recurses, so the Builder must refuse a value that nests too deeply.
template <class Builder>
class MsgpackReader {
 public:
  MsgpackReader(std::string_view message, Builder& into) : message_(message), into_(into) {}

  // As Encoding::read().
  void read() {
    read_value(into_);
    if (at_ != message_.size()) fail("more bytes follow the value", at_);
  }

 private:
  // The first bytes that hold no length or number themselves. Each is followed by its wider forms.
  enum Format : std::uint8_t {
    kFixMap = 0x80,
    kFixArray = 0x90,
    kFixStr = 0xA0,
    kNil = 0xC0,
    kNeverUsed = 0xC1,
    kFalse = 0xC2,
    kTrue = 0xC3,
    kBin8 = 0xC4,
    kExt8 = 0xC7,
    kFloat32 = 0xCA,
    kFloat64 = 0xCB,
    kUint8 = 0xCC,
    kInt8 = 0xD0,
    kFixExt1 = 0xD4,
    kStr8 = 0xD9,
    kArray16 = 0xDC,
    kMap16 = 0xDE,
    kNegativeFixInt = 0xE0,
  };

  // Stands in for the builder where a key is due.
  struct KeyTaker {
    MsgpackReader& reader;

    void string(std::string_view text) { reader.into_.key(text); }
    void null() { refuse(); }
    void boolean(bool /*flag*/) { refuse(); }
    void integer(std::int64_t /*number*/) { refuse(); }
    void real(double /*number*/) { refuse(); }
    void bytes(std::string_view /*data*/) { refuse(); }
    void begin_array(std::size_t /*size*/) { refuse(); }
    void begin_object(std::size_t /*size*/) { refuse(); }
    [[noreturn]] void refuse() { reader.refuse("a map's key must be a str"); }
  };

  [[gnu::always_inline]] void read_value(auto& taker) {
    const auto first = static_cast<std::uint8_t>(take(1).front());
    if (first >= kFixStr && first < kNil) return taker.string(take_text(first - kFixStr));
    read_other(first, taker);
  }

  void read_other(std::uint8_t first, auto& taker) {
    if (first < kFixMap || first >= kNegativeFixInt) return taker.integer(std::bit_cast<std::int8_t>(first));
    if (first < kFixArray) return read_map(first - kFixMap, taker);
    if (first < kFixStr) return read_array(first - kFixArray, taker);
    if (first >= kMap16) return read_map(take_number(2U << (first - kMap16)), taker);
    if (first >= kArray16) return read_array(take_number(2U << (first - kArray16)), taker);
    if (first >= kStr8) return taker.string(take_text(take_number(1U << (first - kStr8))));
    if (first >= kFixExt1) refuse_extension(1U << (first - kFixExt1));
    if (first >= kInt8) return taker.integer(take_signed(1U << (first - kInt8)));
    if (first >= kUint8) return taker.integer(take_unsigned(1U << (first - kUint8)));
    if (first == kFloat64) return taker.real(std::bit_cast<double>(take_number(8)));
    if (first == kFloat32)
      return taker.real(std::bit_cast<float>(static_cast<std::uint32_t>(take_number(4))));
    if (first >= kExt8) refuse_extension(take_number(1U << (first - kExt8)));
    if (first >= kBin8) return taker.bytes(take(take_number(1U << (first - kBin8))));
    if (first == kNeverUsed) refuse("no value starts with this byte");
    first == kNil ? taker.null() : taker.boolean(first == kTrue);
  }

  void read_array(std::size_t size, auto& taker) {
    taker.begin_array(size);
    for (; size > 0; --size) read_value(into_);
    into_.end_array();
  }

  void read_map(std::size_t size, auto& taker) {
    taker.begin_object(size);
    for (KeyTaker key{*this}; size > 0; --size) {
      read_value(key);
      read_value(into_);
    }
    into_.end_object();
  }

  std::string_view take(std::size_t size) {
    if (size > message_.size() - at_) fail("the message ends before its value does", message_.size());
    at_ += size;
    return {message_.data() + at_ - size, size};
  }

  [[gnu::always_inline]] std::string_view take_text(std::size_t size) {
    const std::string_view text = take(size);
    if (!is_ascii(text) && !is_utf8(text))
      fail("a str is not UTF-8; send raw bytes as bin", at_ - size + valid_utf8_prefix(text));
    return text;
  }

  std::uint64_t take_number(std::size_t width) {
    const auto* bytes = reinterpret_cast<const unsigned char*>(take(width).data());
    if (width == 1) return *bytes;
    if (width == 2) return boost::endian::load_big_u16(bytes);
    return width == 4 ? boost::endian::load_big_u32(bytes) : boost::endian::load_big_u64(bytes);
  }

  std::int64_t take_signed(std::size_t width) {
    const std::size_t spare_bits = 64 - 8 * width;
    return static_cast<std::int64_t>(take_number(width) << spare_bits) >> spare_bits;
  }

  std::int64_t take_unsigned(std::size_t width) {
    const std::uint64_t number = take_number(width);
    if (number > std::numeric_limits<std::int64_t>::max()) refuse("an integer does not fit in int64");
    return static_cast<std::int64_t>(number);
  }

  // Its type comes before its data.
  [[noreturn]] void refuse_extension(std::size_t size) {
    take(1 + size);
    refuse("extension types, such as timestamps, are not allowed");
  }

  // Blames the last byte that was read.
  [[noreturn]] void refuse(std::string_view what) const { fail(what, at_ - 1); }
  [[noreturn, gnu::cold]] static void fail(std::string_view what, std::size_t offset) {
    throw_malformed("MessagePack", what, offset);
  }

  std::string_view message_;
  Builder& into_;
  std::size_t at_ = 0;
};

}  // namespace strata::protocol
