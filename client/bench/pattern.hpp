// A message encoded once, with holes for what differs from request to request. Filling one in and comparing
// with one allocate nothing and cost the same in every wire protocol. Immutable.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "client/bench/values.hpp"

namespace strata::bench {

// The numbers drawn for one request, against which its reply is checked.
struct Draw {
  std::uint64_t id = 0;
  std::uint64_t random = 0;  // Random bits.
  std::uint64_t key = 0;     // The number of the key or stream.
  std::uint64_t other = 0;   // A second key, or the end of a range.
  std::uint64_t start = 0;   // Of a range.
};

enum class Field : std::uint8_t {
  Id,
  Key,
  Other,
  Start,  // One more each time that it comes in a reply.
  Value,
  Count,     // A number that the reply reports.
  Anything,  // A number that cannot be foreseen, such as a timestamp.
};

// What to put in a message where it shall have a hole: for ten digits within a String, for a whole String,
// and for an Int, whether that is then encoded in decimal or as eight bytes.
std::string digits_mark(Field field);
std::string value_mark(std::size_t bytes);
std::int64_t number_mark(Field field);

class Pattern {
 public:
  enum class Verdict : std::uint8_t { Right, Wrong, Unfinished };
  struct Match {
    Verdict verdict = Verdict::Right;
    std::size_t bytes = 0;
    std::int64_t count = 0;
  };

  explicit Pattern(std::string marked);

  void append(const Draw& draw, const Values& values, std::string& out) const;
  // Compares with the front of `in`.
  Match match(const Draw& draw, const Values& values, std::string_view in) const;

 private:
  enum class Format : std::uint8_t { Digits, Decimal, BigEndian, Value };
  struct Hole {
    std::size_t at;
    std::size_t bytes;
    Field field;
    Format format;
  };
  class Matcher;

  void find_holes(std::string_view mark, Field field, Format format);

  std::string text_;
  std::vector<Hole> holes_;
};

}  // namespace strata::bench
