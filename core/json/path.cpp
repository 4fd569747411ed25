#include "core/json/path.hpp"

#include <fmt/core.h>

#include <charconv>
#include <limits>

#include "core/model/error.hpp"

namespace strata::json {
namespace {

// Far deeper than any document may be, and few enough that a long path costs little memory.
constexpr std::size_t kMaxSteps = 4096;

bool is_index(std::string_view text) {
  return !text.empty() && text.find_first_not_of("0123456789") == std::string_view::npos &&
         (text.size() == 1 || text[0] != '0');
}

void append_utf8(std::string& out, std::uint32_t point) {
  const unsigned tail = point < 0x80 ? 0 : point < 0x800 ? 1 : point < 0x10000 ? 2 : 3;
  const unsigned lead = tail == 0 ? 0 : 0xFF80U >> tail;
  out.push_back(static_cast<char>(lead | point >> (6 * tail)));
  for (unsigned i = tail; i-- > 0;) out.push_back(static_cast<char>(0x80U | (point >> (6 * i) & 0x3FU)));
}

class Parser {
 public:
  explicit Parser(std::string_view text) : text_(text) {}

  Path pointer() {
    if (!done() && text_[0] != '/') fail("it must be empty or start with /");
    while (take("/")) {
      std::string name;
      while (!done() && text_[at_] != '/') {
        if (take("~0")) {
          name += '~';
        } else if (take("~1")) {
          name += '/';
        } else if (text_[at_] == '~') {
          fail("write ~ as ~0 and / as ~1");
        } else {
          name += text_[at_++];
        }
      }
      const bool is_end = name == "-";
      add({std::move(name), is_end});
    }
    return std::move(path_);
  }

  Path either_spelling() {
    if (done() || text_[0] == '/') return pointer();
    if (!take("$")) fail("it must be empty or start with / or $");
    while (!done()) {
      if (take(".")) {
        dotted_name();
      } else if (take("[")) {
        bracket();
      } else {
        fail("expected . or [");
      }
    }
    return std::move(path_);
  }

 private:
  void dotted_name() {
    const std::string_view name = until(".[]*");
    if (take("*")) fail("wildcards are not supported");
    if (name.empty()) fail("a name must follow the dot");
    add({std::string(name)});
  }

  void bracket() {
    if (take("\"") || take("'")) {
      add({quoted_name(text_.substr(at_ - 1, 1))});
    } else {
      const std::string_view inside = until("]");
      if (inside != "-" && !is_index(inside)) {
        at_ -= inside.size();
        fail("brackets hold an index from 0, - to append, or a quoted name");
      }
      add({std::string(inside), true});
    }
    if (!take("]")) fail("expected ]");
  }

  std::string quoted_name(std::string_view quote) {
    constexpr std::string_view kEscapes = "\"'\\/bfnrt";
    constexpr std::string_view kMeanings = "\"'\\/\b\f\n\r\t";
    std::string name;
    while (!take(quote)) {
      if (done()) fail("the quote is not closed");
      if (take("\\u")) {
        append_utf8(name, code_point());
      } else if (take("\\")) {
        const std::size_t escape = done() ? std::string_view::npos : kEscapes.find(text_[at_++]);
        if (escape == std::string_view::npos) fail("unknown escape");
        name += kMeanings[escape];
      } else {
        name += text_[at_++];
      }
    }
    return name;
  }

  std::uint32_t code_point() {
    const std::uint32_t first = code_unit();
    if (first < 0xD800 || first > 0xDFFF) return first;
    const std::uint32_t second = first < 0xDC00 && take("\\u") ? code_unit() : 0;
    if (second < 0xDC00 || second > 0xDFFF) fail("a lone surrogate");
    return 0x10000 + ((first - 0xD800) << 10U) + (second - 0xDC00);
  }

  std::uint32_t code_unit() {
    const std::string_view digits = text_.substr(at_, 4);
    std::uint32_t unit = 0;
    if (std::from_chars(digits.data(), digits.data() + digits.size(), unit, 16).ptr - digits.data() != 4) {
      fail("four hex digits must follow \\u");
    }
    at_ += 4;
    return unit;
  }

  bool done() const { return at_ == text_.size(); }

  bool take(std::string_view expected) {
    if (!text_.substr(at_).starts_with(expected)) return false;
    at_ += expected.size();
    return true;
  }

  std::string_view until(std::string_view stops) {
    const std::string_view taken = text_.substr(at_, text_.find_first_of(stops, at_) - at_);
    at_ += taken.size();
    return taken;
  }

  void add(Step step) {
    if (path_.size() == kMaxSteps) {
      throw Error(reason::nesting_too_deep, fmt::format("the path has more than {} steps", kMaxSteps),
                  {{"limit", kMaxSteps}});
    }
    path_.push_back(std::move(step));
  }

  [[noreturn]] void fail(std::string_view why) const {
    throw Error(reason::syntax, fmt::format("bad path {} at offset {}: {}", in_quotes(text_), at_, why),
                {{"offset", at_}});
  }

  std::string_view text_;
  std::size_t at_ = 0;
  Path path_;
};

}  // namespace

std::optional<std::size_t> Step::index() const {
  if (!is_index(name)) return std::nullopt;
  // An index too large to parse stays at this, beyond every Array.
  std::size_t number = std::numeric_limits<std::size_t>::max();
  std::from_chars(name.data(), name.data() + name.size(), number);
  return number;
}

Path parse_pointer(std::string_view text) { return Parser(text).pointer(); }

Path parse_path(std::string_view text) { return Parser(text).either_spelling(); }

std::string pointer_to(std::span<const Step> path) {
  std::string pointer;
  for (const Step& step : path) {
    pointer += '/';
    for (const char letter : step.name) {
      if (letter == '~' || letter == '/') {
        pointer += letter == '~' ? "~0" : "~1";
      } else {
        pointer += letter;
      }
    }
  }
  return pointer;
}

}  // namespace strata::json
