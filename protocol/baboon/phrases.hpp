// Reads the phrases of Baboon that declare nothing, such as references and annotations. One thread at a time
// for each PhraseParser.
#pragma once

#include "protocol/baboon/syntax.hpp"

namespace strata::protocol::baboon {

class PhraseParser {
 protected:
  static constexpr Token::Kind kWord = Token::Kind::Word;

  PhraseParser(std::string_view text, LexerOptions options) : lexer_(text, options) {}

  // A body stands in braces or in parentheses.
  void body(const auto& clause) {
    const bool is_round = lexer_.accept("(");
    if (!is_round && !lexer_.accept("{")) lexer_.throw_expected("'{'");
    const std::string_view close = is_round ? ")" : "}";
    while (!lexer_.accept(close)) {
      if (lexer_.at_end()) lexer_.expect(close);
      clause();
      lexer_.accept(",");
    }
  }

  Quoted quoted(std::string_view what);
  // Pragmas steer the code generators, and none changes the JSON.
  void pragma();
  void annotation();
  void annotations();
  // Keywords are not reserved: before a colon, any word is a field's name.
  bool at_field(std::size_t ahead = 0);
  // What a foreign type is in some language, which the JSON does not show.
  void foreign_binding();
  Reference reference(std::size_t depth = 0);

  Lexer lexer_;

 private:
  Reference::Domain domain();
};

}  // namespace strata::protocol::baboon
