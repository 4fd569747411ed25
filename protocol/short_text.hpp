// For the names, ids and keys of a request. They are a few bytes long, so a call into the C library would
// cost more than its work. Free of state.
#pragma once

#include <cstdint>
#include <cstring>
#include <string_view>

namespace strata::protocol {

// Calls `visit` with the offset and a zero of the width of each word that covers `size` bytes. The last may
// overlap the one before.
[[gnu::always_inline]] inline void for_each_word(std::size_t size, const auto& visit) {
  if (size >= 8) {
    for (std::size_t at = 0; at + 8 < size; at += 8) visit(at, std::uint64_t{});
    visit(size - 8, std::uint64_t{});
  } else if (size >= 4) {
    visit(0, std::uint32_t{});
    visit(size - 4, std::uint32_t{});
  } else if (size > 0) {
    visit(0, std::uint8_t{});
    visit(size / 2, std::uint8_t{});
    visit(size - 1, std::uint8_t{});
  }
}

template <class Word>
Word word_at(const char* bytes, Word word) {
  std::memcpy(&word, bytes, sizeof word);
  return word;
}

inline bool is_ascii(std::string_view text) {
  std::uint64_t bits = 0;
  for_each_word(text.size(), [&](std::size_t at, auto zero) { bits |= word_at(text.data() + at, zero); });
  return (bits & 0x8080808080808080U) == 0;
}

[[gnu::always_inline]] inline bool is_same_text(std::string_view a, std::string_view b) {
  if (a.size() != b.size()) return false;
  std::uint64_t differences = 0;
  for_each_word(a.size(), [&](std::size_t at, auto zero) {
    differences |= word_at(a.data() + at, zero) ^ word_at(b.data() + at, zero);
  });
  return differences == 0;
}

// Returns the end of the copy.
inline char* copy_text(std::string_view text, char* to) {
  for_each_word(text.size(),
                [&](std::size_t at, auto zero) { std::memcpy(to + at, text.data() + at, sizeof zero); });
  return to + text.size();
}

}  // namespace strata::protocol
