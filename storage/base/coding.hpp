// The few byte forms that everything on disk is made of.
#pragma once

#include <array>
#include <bit>
#include <cstdint>
#include <string>
#include <string_view>

#include "storage/base/failure.hpp"

namespace strata::storage {

inline void put_byte(std::string& out, std::uint64_t byte) { out.push_back(static_cast<char>(byte)); }

// LEB128.
inline void put_varint(std::string& out, std::uint64_t number) {
  for (; number >= 0x80; number >>= 7U) put_byte(out, number | 0x80U);
  put_byte(out, number);
}

inline void put_big_endian(std::string& out, std::uint64_t number, std::size_t width = 8) {
  static_assert(std::endian::native == std::endian::little);
  const auto digits = std::bit_cast<std::array<char, 8>>(__builtin_bswap64(number));
  out.append(digits.end() - width, width);
}

// A length byte and then the digits, so that byte order is number order.
inline void put_ordered(std::string& out, std::uint64_t number) {
  const std::size_t width = (std::bit_width(number) + 7) / 8;
  put_byte(out, width);
  put_big_endian(out, number, width);
}

inline void put_sized(std::string& out, std::string_view bytes) {
  put_varint(out, bytes.size());
  out.append(bytes);
}

// Reads those forms back from bytes that it does not own. Throws Failure where they run out.
class Decoder {
 public:
  explicit Decoder(std::string_view bytes) : rest_(bytes) {}

  bool done() const { return rest_.empty(); }
  std::string_view rest() const { return rest_; }

  std::string_view take(std::uint64_t size) {
    if (size > rest_.size()) throw Failure(Failure::Kind::Corruption, "a stored record is cut short");
    const std::string_view taken = rest_.substr(0, size);
    rest_.remove_prefix(size);
    return taken;
  }

  std::uint8_t byte() { return static_cast<std::uint8_t>(take(1)[0]); }

  std::uint64_t varint() {
    std::uint64_t number = 0;
    for (unsigned shift = 0; shift < 64; shift += 7) {
      const std::uint64_t next = byte();
      number |= (next & 0x7FU) << shift;
      if (next < 0x80) return number;
    }
    throw Failure(Failure::Kind::Corruption, "a stored number is too long");
  }

  std::uint64_t big_endian(std::size_t width = 8) {
    std::uint64_t number = 0;
    for (const char digit : take(width)) number = number << 8U | static_cast<std::uint8_t>(digit);
    return number;
  }

  std::uint64_t ordered() { return big_endian(byte()); }
  std::string_view sized() { return take(varint()); }

 private:
  std::string_view rest_;
};

}  // namespace strata::storage
