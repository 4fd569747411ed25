// The values that a load writes, and how to know one again without remembering it. Immutable.
//
// A value is a few random letters, its salt, and then a slice of a random pool, chosen by the salt and the
// key. So it differs from key to key and from write to write, and a compressor finds no repeats.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace strata::bench {

inline constexpr std::size_t kLeastValueBytes = 10;
inline constexpr std::size_t kMaxValueBytes = 1'000'000;

// SplitMix64: the random number at that place of a fixed sequence.
inline std::uint64_t scramble(std::uint64_t place) {
  std::uint64_t bits = (place + 1) * 0x9e3779b97f4a7c15U;
  bits = (bits ^ (bits >> 30U)) * 0xbf58476d1ce4e5b9U;
  bits = (bits ^ (bits >> 27U)) * 0x94d049bb133111ebU;
  return bits ^ (bits >> 31U);
}

class Values {
 public:
  explicit Values(std::size_t bytes);

  std::size_t bytes() const { return bytes_; }
  void write(std::uint64_t key, std::uint64_t random, char* to) const;
  // Whether write() could have made `text` for this key, or a value that starts with it.
  bool could_start_with(std::uint64_t key, std::string_view text) const;

 private:
  const char* slice_for(std::uint64_t key, const char* salt) const;

  std::size_t bytes_;
  std::string pool_;
};

}  // namespace strata::bench
