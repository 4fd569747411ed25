// A Baboon model as it was written, before any name is looked up. It points into the text. Free of state.
#pragma once

#include <vector>

#include "protocol/schema/lexer.hpp"

namespace strata::protocol::baboon {

struct Reference {
  Token at;
  std::string name;
  std::vector<Reference> arguments;
};

// One line of a body.
struct Clause {
  enum class Kind : std::uint8_t { Own, Add, Remove, Intersect, Is };

  Kind kind = Kind::Own;
  Token at;
  // Of a field, an enum's member or an ADT's branch. Empty where the clause is about a whole type.
  std::string_view name;
  Reference type;
};

struct Declaration {
  enum class Kind : std::uint8_t { Data, Contract, Adt, Enum, Foreign };

  Kind kind = Kind::Data;
  Token at;
  // The namespaces and the ADT around it, each followed by a dot.
  std::string scope;
  bool is_root = false;
  bool is_branch = false;
  std::vector<Clause> clauses;

  std::string full_name() const { return scope + std::string(at.text); }
};

struct Model {
  std::string name;
  std::vector<Declaration> declarations;
};

// Both throw `malformed`, with the `line` and `column`.
Model parse_model(std::string_view text);
Reference parse_reference(std::string_view text);

}  // namespace strata::protocol::baboon
