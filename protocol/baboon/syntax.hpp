// One file of a Baboon model as it was written, before any name is looked up. It points into the text. Free
// of state.
#pragma once

#include <optional>
#include <vector>

#include "protocol/schema/lexer.hpp"

namespace strata::protocol::baboon {

struct Reference {
  enum class Domain : std::uint8_t { Any, This, Current };

  Token at;
  std::string name;
  std::vector<Reference> arguments;
  // The qualifier of an `any`.
  Domain domain = Domain::Any;

  bool has_brackets() const { return !arguments.empty() || domain != Domain::Any; }
};

// One line of a body.
struct Clause {
  // Has: `has mirror` or `has contract`.
  enum class Kind : std::uint8_t { Own, Add, Remove, Intersect, Is, Has, Keep, Drop };

  Kind kind = Kind::Own;
  Token at;
  // Of a field, an enum's member, a contract to extract, or a branch to keep (`*` for all) or to drop. Empty
  // where the clause is about a whole type.
  std::string_view name;
  Reference type;
};

struct Declaration;
using Declarations = std::vector<const Declaration*>;

struct Declaration {
  // A service's method is a Namespace.
  enum class Kind : std::uint8_t { Data, Id, Contract, Adt, Enum, Foreign, Alias, Service, Namespace };

  Kind kind = Kind::Data;
  // Its name.
  Token at;
  bool is_root = false;
  // Whether it is an ADT with `keep` or `drop`, or a namespace with one inside.
  bool has_delta = false;
  // A template has some.
  std::vector<std::string_view> parameters;
  std::vector<Clause> clauses;
  Declarations members;
  // Of an alias.
  Reference target;
};

// A String, without its quotes.
struct Quoted {
  Token at;
  std::string_view text;
};

// Either part is empty if it is left out.
struct Header {
  std::string model;
  std::string_view version;
};

struct Import {
  Quoted version;
  std::vector<std::string_view> without;
};

struct ModelFile {
  Header header;
  std::optional<Import> import;
  std::vector<Quoted> includes;
  Declarations declarations;
  // What `declarations` and their members point at. Moving it keeps them valid.
  std::deque<Declaration> storage;
};

// Both throw `malformed`, with the `line` and `column`. `file` is the name for errors, and may be null.
ModelFile parse_file(std::string_view text, const std::string* file);
Reference parse_reference(std::string_view text);
// Reads no further than the header. It is empty if the text does not begin with a sound one.
Header parse_header(std::string_view text);

}  // namespace strata::protocol::baboon
