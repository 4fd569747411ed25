#include "protocol/schema/lexer.hpp"

#include <algorithm>
#include <array>

#include "core/model/growth.hpp"
#include "core/model/type.hpp"

namespace strata::protocol {
namespace {

constexpr std::size_t kMaxNesting = 256;
constexpr std::size_t kMaxNameBytes = 1024;
constexpr std::size_t kMaxInherited = 250'000;
constexpr std::string_view kBom = "\xEF\xBB\xBF";

bool is_digit(char letter) { return letter >= '0' && letter <= '9'; }
bool is_word_part(char letter) {
  return is_digit(letter) || letter == '_' || (letter >= 'a' && letter <= 'z') ||
         (letter >= 'A' && letter <= 'Z');
}
bool continues_character(char byte) { return (byte & 0xC0) == 0x80; }

std::size_t count_leading(std::string_view text, bool (*belongs)(char)) {
  return std::ranges::find_if_not(text, belongs) - text.begin();
}

// Takes one character. Beyond ASCII it goes by Unicode's blocks, so that no locale decides what compiles.
bool is_letter_of_any_script(std::string_view character) {
  constexpr auto kLetters =
      std::to_array<std::pair<std::string_view, std::string_view>>({{"\u00B5", "\u00B5"},
                                                                    {"\u00C0", "\u00D6"},
                                                                    {"\u00D8", "\u00F6"},
                                                                    {"\u00F8", "\u1FFF"},
                                                                    {"\u2C00", "\u2DFF"},
                                                                    {"\u3005", "\u3006"},
                                                                    {"\u3041", "\uD7FF"},
                                                                    {"\uF900", "\uFDFF"},
                                                                    {"\uFE70", "\uFEFC"},
                                                                    {"\uFF21", "\uFF3A"},
                                                                    {"\uFF41", "\uFF5A"},
                                                                    {"\uFF66", "\uFFDC"}});
  return std::ranges::any_of(
      kLetters, [&](const auto& range) { return character >= range.first && character <= range.second; });
}

std::string_view first_character(std::string_view text) {
  return text.substr(0, 1 + count_leading(text.substr(1), continues_character));
}

}  // namespace

Lexer::Lexer(std::string_view text, LexerOptions options)
    : options_(options), rest_(text.substr(text.starts_with(kBom) ? kBom.size() : 0)) {}

Token Lexer::peek(std::size_t ahead) {
  while (ahead_.size() <= ahead) ahead_.push_back(scan());
  return ahead_[ahead];
}

Token Lexer::take() {
  const Token token = peek();
  ahead_.pop_front();
  return token;
}

bool Lexer::accept(std::string_view text) {
  const bool found = at(text);
  if (found) take();
  return found;
}

void Lexer::expect(std::string_view text) {
  if (!accept(text)) throw_expected(in_quotes(text));
}

Token Lexer::expect(Token::Kind kind, std::string_view what) {
  if (peek().kind != kind) throw_expected(what);
  check_name_size(peek().text, peek());
  return take();
}

std::string Lexer::dotted_name(std::string_view what) {
  const Token first = expect(Token::Kind::Word, what);
  std::string name(first.text);
  while (accept(".")) name.append(".").append(expect(Token::Kind::Word, "a name").text);
  check_name_size(name, first);
  return name;
}

void Lexer::throw_expected(std::string_view what) {
  throw_at(peek(),
           "expected " + std::string(what) + ", found " + (at_end() ? "the end" : in_quotes(peek().text)));
}

Token Lexer::scan() {
  // A token may become a whole type.
  expect_growth(sizeof(Type));
  skip_blanks();
  if (rest_.empty()) return here();
  if (rest_.front() == '"') return cut(Token::Kind::String, string_size());
  if (is_digit(rest_.front())) return cut(Token::Kind::Number, count_leading(rest_, is_digit));
  if (const std::size_t size = word_size()) return cut(Token::Kind::Word, size);
  return cut(Token::Kind::Symbol, first_character(rest_).size());
}

void Lexer::skip_blanks() {
  while (true) {
    std::size_t size = rest_.find_first_not_of(" \t\r\n");
    if (rest_.starts_with("//")) size = rest_.find_first_of("\r\n");
    if (rest_.starts_with("/*")) size = comment_size();
    if (size == 0 || rest_.empty()) return;
    cut(Token::Kind::End, size);
  }
}

std::size_t Lexer::comment_size() const {
  const bool nests = options_.nests_comments && !rest_.starts_with("/**");
  std::size_t size = 2;
  for (std::size_t open = 1; open > 0;) {
    if (size >= rest_.size()) throw_at(here(), "this comment is never closed");
    const bool closes = rest_.substr(size).starts_with("*/");
    const bool opens = nests && rest_.substr(size).starts_with("/*");
    if (closes) --open;
    if (opens) ++open;
    size += closes || opens ? 2 : 1;
  }
  return size;
}

std::size_t Lexer::word_size() const {
  std::size_t size = count_leading(rest_, is_word_part);
  while (options_.allows_any_script && size < rest_.size()) {
    const std::string_view character = first_character(rest_.substr(size));
    if (!is_word_part(rest_[size]) && !is_letter_of_any_script(character)) break;
    size += character.size();
  }
  return size;
}

std::size_t Lexer::string_size() const {
  for (std::size_t i = 1; i < rest_.size() && rest_[i] != '\n'; i += rest_[i] == '\\' ? 2 : 1) {
    if (rest_[i] == '"') return i + 1;
  }
  throw_at(here(), "this string is never closed");
}

Token Lexer::cut(Token::Kind kind, std::size_t size) {
  const Token token{kind, rest_.substr(0, size), line_, column_, options_.file};
  rest_.remove_prefix(token.text.size());
  for (const char byte : token.text) {
    if (byte == '\n') {
      ++line_;
      column_ = 1;
    } else if (!continues_character(byte)) {
      ++column_;
    }
  }
  return token;
}

void throw_at(const Token& token, std::string_view fault) {
  Object details{{"line", token.line}, {"column", token.column}};
  if (token.file) details["file"] = *token.file;
  throw Error(reason::malformed,
              (token.file ? "in " + in_quotes(*token.file) + " " : "") + "at line " +
                  std::to_string(token.line) + ", column " + std::to_string(token.column) + ": " +
                  std::string(fault),
              std::move(details));
}

void throw_no_type(std::string_view expression, const Error& cause) {
  throw Error(reason::schema, in_quotes(expression) + " is no type of this schema; " + cause.message());
}

std::string_view schema_text(const Value& source, std::string_view language) {
  if (const auto* text = source.get_if<std::string>()) return *text;
  throw Error(reason::bad_param,
              "the source of a " + std::string(language) + " schema must be a String, not " +
                  std::string(name_of(source.type())),
              {{"param", "source"}});
}

void check_schema_nesting(std::size_t depth, const Token& token) {
  if (depth > kMaxNesting) throw_at(token, "this nests more than " + std::to_string(kMaxNesting) + " deep");
}

void check_name_size(std::string_view name, const Token& token) {
  if (name.size() > kMaxNameBytes)
    throw_at(token, in_quotes(name) + " is longer than " + std::to_string(kMaxNameBytes) + " bytes");
}

void check_inherited(std::size_t count, const Token& token) {
  if (count > kMaxInherited)
    throw_at(token, "the types inherit more than " + std::to_string(kMaxInherited) + " members in all");
}

std::string brief_name(std::string name) { return name.size() <= 80 ? std::move(name) : std::string(); }

}  // namespace strata::protocol
