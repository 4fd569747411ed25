#include "client/bench/pattern.hpp"

#include <endian.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cstring>

namespace strata::bench {
namespace {

constexpr std::size_t kDigits = 10;
constexpr char kValueFiller = '^';

constexpr auto kDigitPairs = [] {
  std::array<std::array<char, 2>, 100> pairs{};
  for (int i = 0; i < 100; ++i) pairs[i] = {static_cast<char>('0' + i / 10), static_cast<char>('0' + i % 10)};
  return pairs;
}();

void write_digits(std::uint64_t number, char* to) {
  for (std::size_t end = kDigits; end > 0; end -= 2, number /= 100) {
    std::memcpy(to + end - 2, &kDigitPairs[number % 100], 2);
  }
}

void write_big_endian(std::uint64_t number, char* to) {
  number = htobe64(number);
  std::memcpy(to, &number, sizeof number);
}

std::uint64_t number_for(Field field, const Draw& draw) {
  switch (field) {
    case Field::Id: return draw.id;
    case Field::Key: return draw.key;
    case Field::Other: return draw.other;
    default: return draw.start;
  }
}

}  // namespace

std::string digits_mark(Field field) { return "~a~hole~" + std::to_string(static_cast<int>(field)) + '~'; }

std::string value_mark(std::size_t bytes) {
  return digits_mark(Field::Value).append(bytes - kDigits, kValueFiller);
}

std::int64_t number_mark(Field field) { return 0x7e61'7e69'6e74'7e00 + static_cast<int>(field); }

// Each step takes its part off the front of the input, or else gives the verdict and returns false.
class Pattern::Matcher {
 public:
  Matcher(const Draw& draw, const Values& values, std::string_view in)
      : draw_(draw), values_(values), in_(in) {}

  const Match& result() const { return result_; }

  bool take_text(std::string_view expected) {
    const std::string_view actual = next(expected.size());
    return advance(expected.starts_with(actual), actual.size(), expected.size());
  }

  bool take_hole(const Hole& hole) {
    switch (hole.format) {
      case Format::Digits: return take_digits(hole.field);
      case Format::Decimal: return take_decimal(hole.field);
      case Format::BigEndian: return take_big_endian(hole.field);
      case Format::Value: break;
    }
    const std::string_view actual = next(hole.bytes);
    return advance(values_.could_start_with(draw_.key, actual), actual.size(), hole.bytes);
  }

 private:
  std::string_view next(std::size_t bytes) const { return in_.substr(result_.bytes, bytes); }

  bool advance(bool is_right, std::size_t bytes, std::size_t needed) {
    result_.bytes += bytes;
    if (is_right && bytes == needed) return true;
    result_.verdict = is_right ? Verdict::Unfinished : Verdict::Wrong;
    return false;
  }

  bool take_digits(Field field) {
    std::array<char, kDigits> digits{};
    write_digits(number_for(field, draw_), digits.data());
    return take_text({digits.data(), digits.size()});
  }

  bool take_decimal(Field field) {
    const std::string_view rest = next(std::string_view::npos);
    std::int64_t number = 0;
    const auto [end, error] = std::from_chars(rest.begin(), rest.end(), number);
    if (end == rest.end() || rest == "-") return advance(true, 0, 1);
    const auto bytes = static_cast<std::size_t>(end - rest.begin());
    return advance(error == std::errc() && accepts(field, number), bytes, bytes);
  }

  bool take_big_endian(Field field) {
    std::uint64_t bits = 0;
    const std::size_t bytes = next(sizeof bits).copy(reinterpret_cast<char*>(&bits), sizeof bits);
    return advance(bytes < sizeof bits || accepts(field, static_cast<std::int64_t>(be64toh(bits))), bytes,
                   sizeof bits);
  }

  bool accepts(Field field, std::int64_t number) {
    if (field == Field::Count) result_.count = number;
    if (field == Field::Count || field == Field::Anything) return true;
    const std::uint64_t step = field == Field::Start ? starts_seen_++ : 0;
    return static_cast<std::uint64_t>(number) == number_for(field, draw_) + step;
  }

  const Draw& draw_;
  const Values& values_;
  std::string_view in_;
  std::uint64_t starts_seen_ = 0;
  Match result_;
};

Pattern::Pattern(std::string marked) : text_(std::move(marked)) {
  find_holes(digits_mark(Field::Value), Field::Value, Format::Value);
  for (const Field field :
       {Field::Id, Field::Key, Field::Other, Field::Start, Field::Count, Field::Anything}) {
    std::string big_endian(sizeof(std::uint64_t), '\0');
    write_big_endian(number_mark(field), big_endian.data());
    find_holes(big_endian, field, Format::BigEndian);
    find_holes(std::to_string(number_mark(field)), field, Format::Decimal);
    find_holes(digits_mark(field), field, Format::Digits);
  }
  std::ranges::sort(holes_, {}, &Hole::at);
}

void Pattern::find_holes(std::string_view mark, Field field, Format format) {
  for (std::size_t at = 0; (at = text_.find(mark, at)) != std::string::npos;) {
    std::size_t end = at + mark.size();
    if (format == Format::Value) end = std::min(text_.find_first_not_of(kValueFiller, end), text_.size());
    holes_.push_back({at, end - at, field, format});
    // A shorter decimal leaves white space behind it, which JSON allows.
    text_.replace(at, end - at, end - at, ' ');
    at = end;
  }
}

void Pattern::append(const Draw& draw, const Values& values, std::string& out) const {
  const std::size_t start = out.size();
  out += text_;
  for (const Hole& hole : holes_) {
    char* to = &out[start + hole.at];
    const std::uint64_t number = number_for(hole.field, draw);
    switch (hole.format) {
      case Format::Digits: write_digits(number, to); break;
      case Format::Decimal: std::to_chars(to, to + hole.bytes, number); break;
      case Format::BigEndian: write_big_endian(number, to); break;
      case Format::Value: values.write(draw.key, draw.random, to); break;
    }
  }
}

Pattern::Match Pattern::match(const Draw& draw, const Values& values, std::string_view in) const {
  Matcher matcher(draw, values, in);
  const std::string_view text = text_;
  std::size_t at = 0;
  for (const Hole& hole : holes_) {
    if (!matcher.take_text(text.substr(at, hole.at - at)) || !matcher.take_hole(hole))
      return matcher.result();
    at = hole.at + hole.bytes;
  }
  matcher.take_text(text.substr(at));
  return matcher.result();
}

}  // namespace strata::bench
