#include "protocol/baboon/syntax.hpp"

#include <algorithm>
#include <array>

#include "core/model/growth.hpp"
#include "protocol/baboon/phrases.hpp"

namespace strata::protocol::baboon {
namespace {

using Kind = Declaration::Kind;

using Keyword = std::pair<std::string_view, Kind>;
constexpr auto kKeywords = std::to_array<Keyword>({{"data", Kind::Data},
                                                   {"struct", Kind::Data},
                                                   {"id", Kind::Id},
                                                   {"contract", Kind::Contract},
                                                   {"adt", Kind::Adt},
                                                   {"enum", Kind::Enum},
                                                   {"foreign", Kind::Foreign},
                                                   {"type", Kind::Alias},
                                                   {"service", Kind::Service}});

class Parser : PhraseParser {
 public:
  Parser(std::string_view text, const std::string* file, bool nests_comments)
      : PhraseParser(text, {.file = file, .nests_comments = nests_comments, .allows_any_script = true}) {}

  Header header() {
    Header header;
    if (lexer_.accept("model")) header.model = lexer_.dotted_name("the model's name");
    if (lexer_.accept("version")) header.version = quoted("a version in quotes").text;
    return header;
  }

  ModelFile whole_file() {
    file_.header = header();
    while (!lexer_.at_end()) {
      if (lexer_.accept("pragma")) {
        pragma();
      } else if (lexer_.at("import")) {
        imported_version();
      } else if (lexer_.accept("include")) {
        file_.includes.push_back(quoted("a file's name in quotes"));
      } else {
        file_.declarations.push_back(definition(1));
      }
    }
    return std::move(file_);
  }

  Reference whole_reference() {
    Reference type = reference();
    lexer_.expect(Token::Kind::End, "the end");
    return type;
  }

 private:
  void imported_version() {
    const Token at = lexer_.take();
    if (file_.import) throw_at(at, "a model imports only one version");
    Import& made = file_.import.emplace(Import{quoted("a version in quotes")});
    for (const std::string_view part : {"{", "*", "}"}) lexer_.expect(part);
    if (lexer_.accept("without"))
      body([&] { made.without.push_back(lexer_.expect(kWord, "a type's name").text); });
  }

  Declaration& start(Kind kind, std::string_view what) {
    return file_.storage.emplace_back(Declaration{.kind = kind, .at = lexer_.expect(kWord, what)});
  }

  const Declaration* definition(std::size_t depth) {
    if (!lexer_.accept("ns")) {
      const bool is_root = lexer_.accept("root");
      Declaration& made = declaration({Kind::Data, Kind::Id, Kind::Contract, Kind::Adt, Kind::Enum,
                                       Kind::Foreign, Kind::Alias, Kind::Service},
                                      "data, id, adt, enum, contract, foreign, type, service or ns");
      made.is_root = is_root;
      return &made;
    }
    Declaration& space = start(Kind::Namespace, "a namespace's name");
    check_schema_nesting(depth, space.at);
    body([&] {
      // Baboon's compiler reads an include here, and does nothing with it.
      if (lexer_.accept("include")) {
        quoted("a file's name in quotes");
        return;
      }
      space.members.push_back(definition(depth + 1));
      space.has_delta |= space.members.back()->has_delta;
    });
    return &space;
  }

  Declaration& declaration(std::initializer_list<Kind> allowed, std::string_view expected) {
    const auto* keyword = std::ranges::find(kKeywords, lexer_.peek().text, &Keyword::first);
    if (keyword == kKeywords.end() || std::ranges::find(allowed, keyword->second) == allowed.end())
      lexer_.throw_expected(expected);
    lexer_.take();
    Declaration& made = start(keyword->second, "a type's name");
    if (made.kind == Kind::Alias) {
      lexer_.expect("=");
      made.target = reference();
      if (lexer_.accept(":")) annotations();
      return made;
    }
    heading(made);
    body([&] {
      switch (made.kind) {
        case Kind::Adt: return adt_clause(made);
        case Kind::Enum: return enum_member(made);
        case Kind::Foreign: return foreign_binding();
        case Kind::Service: return method(made);
        default: return record_clause(made);
      }
    });
    return made;
  }

  void heading(Declaration& made) {
    const bool has_parts = made.kind != Kind::Enum && made.kind != Kind::Foreign;
    if (has_parts && lexer_.accept("[")) {
      do made.parameters.push_back(lexer_.expect(kWord, "a type parameter").text);
      while (lexer_.accept(","));
      lexer_.expect("]");
    }
    while (lexer_.at(":") || (has_parts && lexer_.at("is"))) {
      if (lexer_.accept(":")) {
        annotations();
      } else {
        made.clauses.push_back(whole_type(Clause::Kind::Is));
      }
    }
  }

  Clause whole_type(Clause::Kind kind) {
    lexer_.take();
    const Token at = lexer_.peek();
    return {.kind = kind, .at = at, .type = reference()};
  }

  void named_clause(Declaration& made, Clause::Kind kind, std::string_view what) {
    const Token name = lexer_.expect(kWord, what);
    made.clauses.push_back({kind, name, name.text});
  }

  bool accept_operator(Declaration& made) {
    if (lexer_.accept("has")) {
      if (!lexer_.accept("mirror") && !lexer_.accept("contract")) lexer_.throw_expected("mirror or contract");
      named_clause(made, Clause::Kind::Has, "a contract's name");
      return true;
    }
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
    made.has_delta |= lexer_.at("keep") || lexer_.at("drop");
    if (lexer_.accept("drop")) return named_clause(made, Clause::Kind::Drop, "a branch's name");
    if (lexer_.accept("keep")) return kept_branches(made);
    made.members.push_back(
        &declaration({Kind::Data, Kind::Contract}, "data, contract, is, has, keep, drop, +, - or ^"));
  }

  void kept_branches(Declaration& made) {
    constexpr std::array kOpeners{"data", "struct", "contract", "is", "has", "keep", "drop"};
    if (lexer_.at("*")) return made.clauses.push_back({Clause::Kind::Keep, lexer_.take(), "*"});
    // A comma may also end the clause.
    do named_clause(made, Clause::Kind::Keep, "a branch's name or *");
    while (lexer_.accept(",") && lexer_.peek().kind == kWord &&
           std::ranges::find(kOpeners, lexer_.peek().text) == kOpeners.end());
  }

  void method(Declaration& service) {
    lexer_.expect("def");
    Declaration& made = start(Kind::Namespace, "a method's name");
    service.members.push_back(&made);
    const bool is_short =
        lexer_.at("(") && lexer_.peek(1).kind == kWord && !lexer_.at("=", 2) && lexer_.peek(2).kind != kWord;
    if (!is_short) return body([&] { signature_part(made); });
    lexer_.take();
    reference();
    lexer_.expect(")");
    lexer_.expect(":");
    reference();
    if (!lexer_.accept("!")) return;
    lexer_.expect("!");
    reference();
  }

  void signature_part(Declaration& method) {
    if (lexer_.accept("in") || lexer_.accept("out") || lexer_.accept("err")) {
      lexer_.expect("=");
      reference();
      return;
    }
    method.members.push_back(
        &declaration({Kind::Data, Kind::Adt, Kind::Enum}, "in, out, err, data, adt or enum"));
  }

  void enum_member(Declaration& made) {
    named_clause(made, Clause::Kind::Own, "a member's name");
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

  ModelFile file_;
};

std::pair<std::int64_t, std::int64_t> place_of(const Error& fault) {
  return {fault.details().find("line")->as<std::int64_t>(),
          fault.details().find("column")->as<std::int64_t>()};
}

}  // namespace

// Baboon's comments nest, but a stored schema may rely on each ending at its first `*/`. So that reading
// comes first, and if both fail the fault is that of the one that got further.
ModelFile parse_file(std::string_view text, const std::string* file) {
  std::optional<Error> furthest;
  for (const bool nests_comments : {false, true}) {
    try {
      return Parser(text, file, nests_comments).whole_file();
    } catch (const GrowthRefused&) {
      throw;
    } catch (const Error& fault) {
      if (!furthest || place_of(fault) > place_of(*furthest)) furthest = fault;
    }
  }
  throw Error(*furthest);
}

Reference parse_reference(std::string_view text) { return Parser(text, nullptr, false).whole_reference(); }

Header parse_header(std::string_view text) {
  for (const bool nests_comments : {false, true}) {
    try {
      Header header = Parser(text, nullptr, nests_comments).header();
      if (!header.version.empty()) return header;
    } catch (const GrowthRefused&) {
      throw;
    } catch (const Error&) {
      continue;
    }
  }
  return {};
}

}  // namespace strata::protocol::baboon
