#include "client/bench/values.hpp"

#include <cstring>

namespace strata::bench {
namespace {

constexpr std::size_t kSaltBytes = sizeof(std::uint32_t);
// Far more than a compressor's window, yet little enough for the processor's cache.
constexpr std::size_t kSlices = std::size_t{4} << 20;
// Needs no escaping in any wire protocol.
constexpr const char* kAlphabet = "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz-_";

// Up to ten, from six bits each.
void write_letters(std::uint64_t bits, char* to, std::size_t count) {
  for (std::size_t i = 0; i < count; ++i, bits >>= 6U) to[i] = kAlphabet[bits % 64];
}

}  // namespace

Values::Values(std::size_t bytes) : bytes_(bytes), pool_(kSlices + bytes, '0') {
  constexpr std::size_t kStep = 10;
  for (std::size_t at = 0; at + kStep <= pool_.size(); at += kStep)
    write_letters(scramble(at), &pool_[at], kStep);
}

void Values::write(std::uint64_t key, std::uint64_t random, char* to) const {
  write_letters(scramble(random), to, kSaltBytes);
  std::memcpy(to + kSaltBytes, slice_for(key, to), bytes_ - kSaltBytes);
}

bool Values::could_start_with(std::uint64_t key, std::string_view text) const {
  return text.size() <= kSaltBytes ||
         std::memcmp(text.data() + kSaltBytes, slice_for(key, text.data()), text.size() - kSaltBytes) == 0;
}

const char* Values::slice_for(std::uint64_t key, const char* salt) const {
  std::uint32_t bits = 0;
  std::memcpy(&bits, salt, kSaltBytes);
  return pool_.data() + scramble(key << 32U | bits) % kSlices;
}

}  // namespace strata::bench
