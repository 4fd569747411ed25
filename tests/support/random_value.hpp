// Seeded random Values that favour the cases codecs get wrong. One thread at a time for each generator.
#pragma once

#include <array>
#include <bit>
#include <limits>
#include <random>

#include "core/model/value.hpp"

namespace strata::testing {

class RandomValues {
 public:
  explicit RandomValues(std::uint64_t seed) : random_(seed) {}

  std::size_t below(std::size_t bound) { return random_() % bound; }

  Value value(std::size_t depth = 4) {
    switch (below(depth == 0 ? 6 : 12)) {
      case 0: return nullptr;
      case 1: return below(2) == 0;
      case 2: return integer();
      case 3: return real();
      case 4: return text();
      case 5: return Bytes{bytes()};
      case 6:
      case 7: return array(depth - 1);
      case 8:
      case 9: return object(depth - 1);
      default: return tag_look_alike(depth - 1);
    }
  }

  // Mostly next to a power of two, where widths change.
  std::int64_t integer() {
    if (below(4) == 0) return static_cast<std::int64_t>(random_());
    const std::uint64_t power = std::uint64_t{1} << below(64);
    const std::uint64_t near = power + below(3) - 1;
    return static_cast<std::int64_t>(below(2) == 0 ? near : -near);
  }

  double real() {
    using Limits = std::numeric_limits<double>;
    static constexpr std::array kEdges{0.0,
                                       1.0,
                                       0.1,
                                       1e-4,
                                       1e16,
                                       1e23,
                                       Limits::max(),
                                       Limits::min(),
                                       Limits::denorm_min(),
                                       Limits::infinity(),
                                       Limits::quiet_NaN()};
    const double sign = below(2) == 0 ? 1 : -1;
    switch (below(4)) {
      case 0: return sign * pick(kEdges);
      case 1: return static_cast<double>(integer());
      case 2: return static_cast<double>(below(1'000'000'000)) / 1e6;
      default: return std::bit_cast<double>(random_());
    }
  }

  // Valid UTF-8.
  std::string text() {
    using namespace std::string_view_literals;
    static constexpr std::array kPieces{
        "a"sv,      "$type"sv,  "data"sv,   "bytes"sv,      "NaN"sv,
        R"(")"sv,   R"(\)"sv,   "/"sv,      "\0"sv,         "\n"sv,
        "\r"sv,     "\x1F"sv,   "\x7F"sv,   R"(\u0041)"sv,  "007"sv,
        "é"sv,      "\u2028"sv, "\uFEFF"sv, "\uD7FF"sv,     "\uE000"sv,
        "\uFFFF"sv, "😀"sv,     "AP8="sv,   "\U0010FFFF"sv, R"({"$type":"bytes")"sv};
    std::string result;
    for (std::size_t left = below(4); left > 0; --left) {
      result += below(8) == 0 ? std::string(length(), 'x') : std::string(pick(kPieces));
    }
    return result;
  }

  std::string bytes() {
    std::string result(length(), '\0');
    for (char& byte : result) byte = static_cast<char>(below(256));
    return result;
  }

 private:
  template <class T, std::size_t kSize>
  T pick(const std::array<T, kSize>& choices) {
    return choices[below(kSize)];
  }

  std::size_t length() { return below(8) == 0 ? pick(std::array{31, 32, 255, 256}) : below(18); }
  std::size_t count() { return below(30) == 0 ? pick(std::array{15, 16}) : below(4); }

  Array array(std::size_t depth) {
    Array items(count());
    for (Value& item : items) item = value(depth);
    return items;
  }

  Object object(std::size_t depth) {
    std::vector<Member> members(count());
    for (Member& member : members) member = {text(), value(depth)};
    return Object(std::move(members));
  }

  // An Object with the shape of a JSON tag, or nearly.
  Object tag_look_alike(std::size_t depth) {
    Object members{{"$type", pick(std::array{"bytes", "float", "object", "object", "other"})}};
    members["data"] = depth > 0 && below(2) == 0 ? tag_look_alike(depth - 1) : value(depth);
    switch (below(10)) {
      case 0: members[text()] = 1; break;
      case 1: members.erase("data"); break;
      case 2: members["$type"] = value(depth); break;
      case 3: members["data"] = pick(std::array{"AP8=", "NaN"}); break;
      default: break;
    }
    return members;
  }

  std::mt19937_64 random_;
};

}  // namespace strata::testing
