// Cuts the text of a schema into tokens that know their place. The text must outlive them. One thread at a
// time for each Lexer.
#pragma once

#include <deque>
#include <string>
#include <string_view>

#include "core/model/error.hpp"

namespace strata::protocol {

struct Token {
  enum class Kind : std::uint8_t { Word, Number, String, Symbol, End };

  Kind kind = Kind::End;
  // As it was written, so a String keeps its quotes.
  std::string_view text;
  // Both count from 1. A column is a character.
  std::size_t line = 1;
  std::size_t column = 1;
  // Null in a schema's own source, as opposed to one of its other files.
  const std::string* file = nullptr;
};

struct LexerOptions {
  // For the tokens, which it must outlive.
  const std::string* file = nullptr;
  // Whether a block comment holds others. One that begins with two stars never does.
  bool nests_comments = false;
  bool allows_any_script = false;
};

// Passes over a BOM, white space, and comments of both C++ styles. Every fault is thrown as by throw_at().
class Lexer {
 public:
  explicit Lexer(std::string_view text, LexerOptions options = {});

  Token peek(std::size_t ahead = 0);
  Token take();
  bool at(std::string_view text, std::size_t ahead = 0) { return peek(ahead).text == text; }
  bool at_end() { return peek().kind == Token::Kind::End; }
  bool accept(std::string_view text);
  void expect(std::string_view text);
  // `what` is for the message: "a field's name".
  Token expect(Token::Kind kind, std::string_view what);
  // Words joined by dots.
  std::string dotted_name(std::string_view what);
  [[noreturn]] void throw_expected(std::string_view what);

 private:
  Token scan();
  void skip_blanks();
  std::size_t comment_size() const;
  std::size_t string_size() const;
  std::size_t word_size() const;
  Token cut(Token::Kind kind, std::size_t size);
  Token here() const { return {.line = line_, .column = column_, .file = options_.file}; }

  LexerOptions options_;
  std::string_view rest_;
  std::size_t line_ = 1;
  std::size_t column_ = 1;
  std::deque<Token> ahead_;
};

// Throws `malformed`, with the `line` and `column`, and the `file` if the token has one.
[[noreturn]] void throw_at(const Token& token, std::string_view fault);
// Throws NotFound `schema`, for a type expression that failed with `cause`.
[[noreturn]] void throw_no_type(std::string_view expression, const Error& cause);
// Throws `bad_param` unless the source is a String.
std::string_view schema_text(const Value& source, std::string_view language);

// These throw at `token` when a schema goes too far.
void check_schema_nesting(std::size_t depth, const Token& token);
void check_name_size(std::string_view name, const Token& token);
// Inheritance copies, so a short text can stand for a great many fields.
void check_inherited(std::size_t count, const Token& token);

// A name for messages. Empty if long, since every enclosing type would repeat it.
std::string brief_name(std::string name);

}  // namespace strata::protocol
