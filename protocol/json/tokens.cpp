#include "protocol/json/tokens.hpp"

#include <rapidjson/reader.h>

#include <optional>

#include "core/model/utf8.hpp"
#include "core/model/value_builder.hpp"
#include "protocol/json/scalars.hpp"
#include "protocol/malformed.hpp"
#include "protocol/short_text.hpp"

namespace strata::protocol {
namespace {

constexpr std::string_view kByteOrderMark = "\xEF\xBB\xBF";
constexpr std::string_view kLoneSurrogate = "a string has a \\u escape of half a surrogate pair";
// RapidJSON recurses. This leaves room for a wrapper around every level of the deepest Value.
constexpr std::size_t kDeepestText = 2 * BuildLimits{}.nesting + 1;

bool is_digit(char byte) { return byte >= '0' && byte <= '9'; }

// The stream that RapidJSON reads. It parses "in situ", which here sends a string's unescaped bytes to Put()
// and changes nothing in the message. Two runs of bytes are hidden from it:
//   - the start of a string, up to any escape, so that most strings are never copied;
//   - all but the first of a run of digits, or it would refuse numbers in range, such as 0e999.
class Source {
 public:
  using Ch = char;

  Source(std::string_view message, std::size_t start)
      : message_(message),
        at_(start == 0 && message.starts_with(kByteOrderMark) ? kByteOrderMark.size() : start) {}

  [[gnu::always_inline]] char Peek() const { return at_ < message_.size() ? message_[at_] : '\0'; }
  std::size_t Tell() const { return at_; }
  [[gnu::always_inline]] char Take() {
    const char taken = message_[at_++];
    if (is_digit(taken) && !in_string_) {
      while (is_digit(Peek())) ++at_;
    }
    return taken;
  }
  // Called after a string's opening quote, and to no purpose after a number.
  char* PutBegin() {
    in_string_ = message_[at_ - 1] == '"';
    if (in_string_) {
      string_offset_ = at_ - 1;
      head_ = message_.substr(at_, unescaped_prefix(message_.substr(at_)));
      at_ += head_.size();
      tail_.clear();
      last_put_.reset();
    }
    return tail_.data();
  }
  // The last byte is RapidJSON's terminator, and mostly the only one.
  void Put(char byte) {
    if (last_put_) tail_.push_back(*last_put_);
    last_put_ = byte;
  }
  std::size_t PutEnd(char* /*begin*/) {
    in_string_ = false;
    return tail_.size() + 1;
  }

  std::size_t string_offset() const { return string_offset_; }

  std::string_view finished_string() {
    const std::string_view text = tail_.empty() ? head_ : tail_.insert(0, head_);
    if (!is_ascii(text) && !is_utf8(text)) throw_not_utf8();
    return text;
  }

  [[noreturn, gnu::noinline]] void throw_not_utf8() const {
    // RapidJSON lets a lone low surrogate through, so the bytes as written may be sound.
    const std::string_view written = message_.substr(string_offset_, at_ - string_offset_);
    if (is_utf8(written)) throw_malformed("JSON", kLoneSurrogate, string_offset_);
    throw_malformed("JSON", "a string is not UTF-8", string_offset_ + valid_utf8_prefix(written));
  }

  std::string_view finished_number(std::size_t length) const {
    const std::string_view number = message_.substr(at_ - length, length);
    const std::string_view digits = number.substr(number.starts_with('-') ? 1 : 0);
    if (digits.size() > 1 && digits[0] == '0' && is_digit(digits[1])) {
      throw_malformed("JSON", "a number has a leading zero", at_ - length);
    }
    return number;
  }

 private:
  std::string_view message_;
  std::size_t at_;
  bool in_string_ = false;
  std::size_t string_offset_ = 0;
  std::string_view head_;
  std::string tail_;
  std::optional<char> last_put_;
};

class Handler : public rapidjson::BaseReaderHandler<rapidjson::UTF8<>, Handler> {
 public:
  Handler(Source& source, JsonTokens& into) : source_(source), into_(into) {}

  bool Null() {
    into_.null();
    return true;
  }
  bool Bool(bool flag) {
    into_.boolean(flag);
    return true;
  }
  bool RawNumber(const char* /*text*/, rapidjson::SizeType length, bool /*copy*/) {
    into_.number(source_.finished_number(length), source_.Tell() - length);
    return true;
  }
  bool String(const char* /*text*/, rapidjson::SizeType /*length*/, bool /*copy*/) {
    into_.string(source_.finished_string());
    return true;
  }
  bool Key(const char* /*text*/, rapidjson::SizeType /*length*/, bool /*copy*/) {
    into_.key(source_.finished_string(), source_.string_offset());
    return true;
  }
  bool StartArray() {
    descend();
    into_.begin_array();
    return true;
  }
  bool EndArray(rapidjson::SizeType /*size*/) {
    --depth_;
    into_.end_array();
    return true;
  }
  bool StartObject() {
    descend();
    into_.begin_object(source_.Tell() - 1);
    return true;
  }
  bool EndObject(rapidjson::SizeType /*size*/) {
    --depth_;
    into_.end_object();
    return true;
  }

 private:
  void descend() {
    if (++depth_ <= kDeepestText) return;
    throw Error(reason::nesting_too_deep,
                "the JSON text nests deeper than " + std::to_string(kDeepestText) + " levels",
                {{"limit", kDeepestText}, {"offset", source_.Tell() - 1}});
  }

  Source& source_;
  JsonTokens& into_;
  std::size_t depth_ = 0;
};

// `rest` is the message from where the parser stopped.
std::string_view describe(rapidjson::ParseErrorCode code, std::string_view rest) {
  if (rest.starts_with('\0')) return "a NUL byte is allowed only as \\u0000 in a string";
  if (code == rapidjson::kParseErrorDocumentEmpty) return "there is no value";
  if (rest.empty()) return "the text ends before its value does";
  switch (code) {
    case rapidjson::kParseErrorDocumentRootNotSingular: return "more text follows the value";
    case rapidjson::kParseErrorObjectMissName: return "expected a key in double quotes";
    case rapidjson::kParseErrorObjectMissColon: return "expected ':' after the key";
    case rapidjson::kParseErrorObjectMissCommaOrCurlyBracket: return "expected ',' or '}'";
    case rapidjson::kParseErrorArrayMissCommaOrSquareBracket: return "expected ',' or ']'";
    case rapidjson::kParseErrorStringUnicodeEscapeInvalidHex: return "expected four hex digits after \\u";
    case rapidjson::kParseErrorStringUnicodeSurrogateInvalid: return kLoneSurrogate;
    case rapidjson::kParseErrorStringEscapeInvalid:
      return rest.starts_with('\\') ? "a string has an unknown escape"
                                    : "a control character in a string must be escaped";
    case rapidjson::kParseErrorNumberMissFraction: return "expected a digit after the decimal point";
    case rapidjson::kParseErrorNumberMissExponent: return "expected a digit in the exponent";
    default: return "expected a value";
  }
}

}  // namespace

void tokenize_json(std::string_view message, JsonTokens& into, std::size_t start) {
  Source source(message, start);
  Handler handler(source, into);
  constexpr unsigned kFlags = rapidjson::kParseInsituFlag | rapidjson::kParseNumbersAsStringsFlag;
  rapidjson::ParseResult result = rapidjson::Reader().Parse<kFlags>(source, handler);
  if (!result.IsError()) {
    if (source.Tell() == message.size()) return;
    // RapidJSON took a NUL for the end.
    result.Set(rapidjson::kParseErrorDocumentRootNotSingular, source.Tell());
  }
  throw_malformed("JSON", describe(result.Code(), message.substr(result.Offset())), result.Offset());
}

}  // namespace strata::protocol
