#include "protocol/baboon/syntax.hpp"

#include <algorithm>
#include <array>

namespace strata::protocol::baboon {
namespace {

using Kind = Declaration::Kind;
constexpr Token::Kind kWord = Token::Kind::Word;

// In the order of Declaration::Kind.
constexpr std::array<std::string_view, 5> kKeywords{"data", "contract", "adt", "enum", "foreign"};

class Parser {
 public:
  explicit Parser(std::string_view text) : lexer_(text) {}

  Model model() {
    if (lexer_.accept("model")) model_.name = lexer_.dotted_name("the model's name");
    if (lexer_.accept("version")) lexer_.expect(Token::Kind::String, "a version in quotes");
    while (!lexer_.at_end()) definition("", 1);
    return std::move(model_);
  }

  Reference whole_reference() {
    Reference type = reference();
    lexer_.expect(Token::Kind::End, "the end");
    return type;
  }

 private:
  [[noreturn]] void refuse_syntax(std::string_view expected) {
    if (lexer_.peek().kind != kWord) lexer_.throw_expected(expected);
    throw_at(lexer_.peek(),
             in_quotes(lexer_.peek().text) + " is not supported here; expected " + std::string(expected));
  }

  // A body stands in braces or in parentheses.
  void body(const auto& clause) {
    const bool is_round = lexer_.accept("(");
    if (!is_round && !lexer_.accept("{")) refuse_syntax("'{'");
    const std::string_view close = is_round ? ")" : "}";
    while (!lexer_.accept(close)) {
      if (lexer_.at_end()) lexer_.expect(close);
      clause();
      lexer_.accept(",");
    }
  }

  void definition(const std::string& scope, std::size_t depth) {
    if (!lexer_.accept("ns")) return declaration(scope, false);
    const Token name = lexer_.expect(kWord, "a namespace's name");
    const std::string inner = scope + std::string(name.text) + ".";
    check_schema_nesting(depth, name);
    check_name_size(inner, name);
    body([&] { definition(inner, depth + 1); });
  }

  void declaration(const std::string& scope, bool is_in_adt) {
    Declaration made{.scope = scope, .is_root = lexer_.accept("root")};
    const auto* keyword = std::ranges::find(kKeywords, lexer_.peek().text);
    if (keyword == kKeywords.end()) refuse_syntax("data, adt, enum, contract, foreign or ns");
    lexer_.take();
    made.kind = static_cast<Kind>(keyword - kKeywords.begin());
    made.is_branch = is_in_adt && made.kind == Kind::Data;
    made.at = lexer_.expect(kWord, "a type's name");
    if (lexer_.at("[")) throw_at(lexer_.peek(), "templates (type parameters) are not supported");
    heading(made);
    body([&] {
      switch (made.kind) {
        case Kind::Adt: return adt_clause(made);
        case Kind::Enum: return enum_member(made);
        case Kind::Foreign: return foreign_binding();
        default: return record_clause(made);
      }
    });
    model_.declarations.push_back(std::move(made));
  }

  void heading(Declaration& made) {
    const bool takes_contracts = made.kind != Kind::Enum && made.kind != Kind::Foreign;
    while (lexer_.at(":") || (takes_contracts && lexer_.at("is"))) {
      if (!lexer_.accept(":")) {
        made.clauses.push_back(whole_type(Clause::Kind::Is));
        continue;
      }
      do annotation();
      while (lexer_.accept(","));
    }
  }

  // Neither kind changes the JSON.
  void annotation() {
    if (!lexer_.accept("derived") && !lexer_.accept("was")) refuse_syntax("derived[...] or was[...]");
    lexer_.expect("[");
    lexer_.dotted_name("a name");
    lexer_.expect("]");
  }

  // Keywords are not reserved: before a colon, any word is a field's name.
  bool at_field(std::size_t ahead = 0) {
    return lexer_.peek(ahead).kind == kWord && lexer_.at(":", ahead + 1);
  }

  Clause whole_type(Clause::Kind kind) {
    lexer_.take();
    const Token at = lexer_.peek();
    return {.kind = kind, .at = at, .type = reference()};
  }

  bool accept_operator(Declaration& made) {
    const Clause::Kind kind = lexer_.at("+")    ? Clause::Kind::Add
                              : lexer_.at("-")  ? Clause::Kind::Remove
                              : lexer_.at("^")  ? Clause::Kind::Intersect
                              : lexer_.at("is") ? Clause::Kind::Is
                                                : Clause::Kind::Own;
    if (kind != Clause::Kind::Own) made.clauses.push_back(whole_type(kind));
    return kind != Clause::Kind::Own;
  }

  void record_clause(Declaration& made) {
    const bool removes_field = lexer_.at("-") && at_field(1);
    if (removes_field) lexer_.take();
    if (!at_field() && accept_operator(made)) return;
    const Token name = lexer_.expect(kWord, "a field's name");
    if (!lexer_.accept(":")) lexer_.throw_expected("':' after " + in_quotes(name.text));
    made.clauses.push_back(
        {removes_field ? Clause::Kind::Remove : Clause::Kind::Own, name, name.text, reference()});
    if (!at_field() && lexer_.accept("was")) lexer_.expect(kWord, "the field's former name");
  }

  void adt_clause(Declaration& made) {
    if (accept_operator(made)) return;
    if (lexer_.at("data")) made.clauses.push_back({.at = lexer_.peek(1), .name = lexer_.peek(1).text});
    if (!lexer_.at("data") && !lexer_.at("contract")) refuse_syntax("data, contract, is, +, - or ^");
    declaration(made.full_name() + ".", true);
  }

  void enum_member(Declaration& made) {
    const Token name = lexer_.expect(kWord, "a member's name");
    made.clauses.push_back({.at = name, .name = name.text});
    if (lexer_.accept("=")) {
      lexer_.accept("-");
      lexer_.expect(Token::Kind::Number, "an integer");
    }
    if (lexer_.accept(":")) return annotation();
    if (lexer_.at("was") && lexer_.peek(1).kind == kWord) {
      lexer_.take();
      lexer_.take();
    }
  }

  // What a foreign type is in some language, which the JSON does not show.
  void foreign_binding() {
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

  Reference reference(std::size_t depth = 0) {
    Reference type{.at = lexer_.peek(), .name = lexer_.dotted_name("a type")};
    if (!lexer_.accept("[")) return type;
    if (type.name == "any") throw_at(type.at, "'any' is not supported");
    check_schema_nesting(depth + 1, type.at);
    do type.arguments.push_back(reference(depth + 1));
    while (lexer_.accept(","));
    lexer_.expect("]");
    return type;
  }

  Lexer lexer_;
  Model model_;
};

}  // namespace

Model parse_model(std::string_view text) { return Parser(text).model(); }
Reference parse_reference(std::string_view text) { return Parser(text).whole_reference(); }

}  // namespace strata::protocol::baboon
