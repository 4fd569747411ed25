#include "protocol/baboon/phrases.hpp"

namespace strata::protocol::baboon {

Quoted PhraseParser::quoted(std::string_view what) {
  const Token string = lexer_.expect(Token::Kind::String, what);
  return {string, string.text.substr(1, string.text.size() - 2)};
}

void PhraseParser::pragma() {
  do lexer_.dotted_name("a pragma's name");
  while (lexer_.accept("-"));
  lexer_.expect("=");
  quoted("a value in quotes");
}

void PhraseParser::annotations() {
  do annotation();
  while (lexer_.accept(","));
}

// Neither kind changes the JSON.
void PhraseParser::annotation() {
  if (!lexer_.accept("derived") && !lexer_.accept("was")) lexer_.throw_expected("derived[...] or was[...]");
  lexer_.expect("[");
  lexer_.dotted_name("a name");
  lexer_.expect("]");
}

bool PhraseParser::at_field(std::size_t ahead) {
  return lexer_.peek(ahead).kind == kWord && lexer_.at(":", ahead + 1);
}

void PhraseParser::foreign_binding() {
  lexer_.expect(kWord, "a language");
  lexer_.expect("=");
  if (lexer_.peek().kind == kWord) {
    reference();
    return;
  }
  lexer_.expect(Token::Kind::String, "a type's name in quotes");
  if (!lexer_.accept("with")) return;
  body([&] {
    lexer_.expect(lexer_.peek().kind == kWord ? kWord : Token::Kind::String, "an attribute");
    lexer_.expect("=");
    lexer_.expect(Token::Kind::String, "a value in quotes");
  });
}

Reference PhraseParser::reference(std::size_t depth) {
  Reference type{.at = lexer_.peek(), .name = lexer_.dotted_name("a type")};
  if (!lexer_.accept("[")) return type;
  check_schema_nesting(depth + 1, type.at);
  if (type.name == "any" && at_field()) {
    type.domain = domain();
    if (lexer_.accept("]")) return type;
    lexer_.expect(",");
  }
  do type.arguments.push_back(reference(depth + 1));
  while (lexer_.accept(","));
  lexer_.expect("]");
  return type;
}

Reference::Domain PhraseParser::domain() {
  lexer_.expect("domain");
  lexer_.expect(":");
  if (lexer_.accept("this")) return Reference::Domain::This;
  if (!lexer_.accept("current")) lexer_.throw_expected("this or current");
  return Reference::Domain::Current;
}

}  // namespace strata::protocol::baboon
