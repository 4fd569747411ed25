// Turns a Baboon model into types: looks up names, and works out what `+`, `-`, `^` and `is` leave.
#include <cctype>
#include <set>

#include "core/model/growth.hpp"
#include "protocol/baboon/builtins.hpp"
#include "protocol/baboon/field_set.hpp"
#include "protocol/baboon/options.hpp"
#include "protocol/schema/language.hpp"

namespace strata::protocol {
namespace baboon {
namespace {

using Kind = Declaration::Kind;

// A declared type, or a branch that one ADT takes from another.
struct Entry {
  enum class State : std::uint8_t { Waiting, Expanding, Done };

  const Declaration* declaration = nullptr;
  // The Record, Tagged, Enum or Any.
  Type* type = nullptr;
  // What its name stands for: for a branch, a Tagged around `type`.
  const Type* named = nullptr;
  // For a branch, each `is` of the ADTs that hold it.
  std::vector<std::pair<const Clause*, const Type*>> contracts;
  std::vector<Entry*> branches;
  State state = State::Waiting;

  std::string_view short_name() const { return declaration->at.text; }
};

class Compiler {
 public:
  Compiler(std::string_view text, Schema& schema)
      : model_(parse_model(text)), schema_(schema), builtins_(schema) {
    for (const Declaration& declaration : model_.declarations)
      declare(declaration.full_name(), declaration, declaration.at);
    // ADTs come first, because they add the names of the branches that they take.
    for (const Declaration& declaration : model_.declarations) {
      if (declaration.kind == Kind::Adt) expand(entries_.at(declaration.full_name()), declaration.at);
    }
    for (const Declaration& declaration : model_.declarations)
      expand(entries_.at(declaration.full_name()), declaration.at);
    for (auto& [name, entry] : entries_) expand(entry, entry.declaration->at);
  }

  const Type* resolve(const Reference& written, std::string_view scope) {
    if (!written.arguments.empty()) {
      std::vector<const Type*> arguments;
      arguments.reserve(written.arguments.size());
      for (const Reference& argument : written.arguments) arguments.push_back(resolve(argument, scope));
      return builtins_.collection(written, arguments);
    }
    if (const Type* scalar = builtins_.scalar(written.name)) return scalar;
    const Entry& entry = require(written, scope);
    if (entry.declaration->kind == Kind::Contract)
      throw_at(written.at, in_quotes(written.name) + " is a contract, which has no JSON of its own");
    return entry.named;
  }

  const Type* only_root() const {
    std::vector<const Type*> all;
    std::vector<const Type*> marked;
    for (const auto& [name, entry] : entries_) {
      if (entry.declaration->is_branch || entry.declaration->kind == Kind::Contract) continue;
      all.push_back(entry.named);
      if (entry.declaration->is_root) marked.push_back(entry.named);
    }
    return marked.size() == 1 ? marked[0] : all.size() == 1 ? all[0] : nullptr;
  }

 private:
  Entry& declare(const std::string& name, const Declaration& declaration, const Token& at) {
    if (builtins_.scalar(name)) throw_at(at, in_quotes(name) + " is built in");
    const auto [place, is_new] = entries_.try_emplace(name);
    if (!is_new) throw_at(at, in_quotes(name) + " is declared twice");
    const TypeKind kind = declaration.kind == Kind::Adt       ? TypeKind::Tagged
                          : declaration.kind == Kind::Enum    ? TypeKind::Enum
                          : declaration.kind == Kind::Foreign ? TypeKind::Any
                                                              : TypeKind::Record;
    Entry& entry = place->second;
    entry.declaration = &declaration;
    entry.named = entry.type = &schema_.add({.kind = kind, .name = name, .may_omit_optionals = true});
    if (declaration.is_branch) {
      entry.named = &schema_.add({.kind = TypeKind::Tagged,
                                  .name = name,
                                  .fields = {{std::string(entry.short_name()), entry.type}},
                                  .is_branch = true});
    }
    if (declaration.kind != Kind::Contract) schema_.named.emplace(name, entry.named);
    return entry;
  }

  // From the innermost scope outwards.
  Entry* find(const std::string& name, std::string_view scope) {
    while (true) {
      const auto found = entries_.find(std::string(scope) + name);
      if (found != entries_.end()) return &found->second;
      if (scope.empty()) break;
      scope = scope.substr(0, scope.rfind('.', scope.size() - 2) + 1);
    }
    return name.starts_with(model_.name + ".") ? find(name.substr(model_.name.size() + 1), "") : nullptr;
  }

  Entry& require(const Reference& written, std::string_view scope) {
    if (!written.arguments.empty()) throw_at(written.at, "expected a declared type, without type arguments");
    if (Entry* entry = find(written.name, scope)) return *entry;
    throw_at(written.at,
             written.name == "any" ? "'any' is not supported" : "unknown type " + in_quotes(written.name));
  }

  void expand(Entry& entry, const Token& at) {
    if (entry.state == Entry::State::Done) return;
    if (entry.state == Entry::State::Expanding)
      throw_at(at, in_quotes(entry.type->name) + " inherits from itself, in a cycle");
    check_schema_nesting(depth_++, at);
    entry.state = Entry::State::Expanding;
    if (entry.type->kind == TypeKind::Tagged) expand_adt(entry);
    if (entry.type->kind == TypeKind::Record) expand_record(entry);
    if (entry.type->kind == TypeKind::Enum) expand_enum(entry);
    entry.state = Entry::State::Done;
    --depth_;
  }

  static void expand_enum(Entry& entry) {
    std::set<std::string> seen;
    for (const Clause& member : entry.declaration->clauses) {
      std::string name(member.name);
      name[0] = static_cast<char>(std::toupper(name[0]));
      if (!seen.insert(name).second)
        throw_at(member.at, "the member " + in_quotes(name) + " is declared twice");
      entry.type->fields.push_back({name});
    }
    if (seen.empty()) throw_at(entry.declaration->at, "an enum needs a member");
  }

  // The branches that a clause names: all of an ADT's, or one.
  std::vector<Entry*> branches_in(const Clause& clause, std::string_view scope) {
    const std::string& name = clause.type.name;
    if (Entry* adt = find(name.substr(0, name.rfind('.')), scope); adt && adt->declaration->kind == Kind::Adt)
      expand(*adt, clause.at);
    Entry& named = require(clause.type, scope);
    if (named.declaration->is_branch) return {&named};
    if (named.declaration->kind != Kind::Adt) throw_at(clause.at, in_quotes(name) + " is no ADT or branch");
    expand(named, clause.at);
    check_inherited(inherited_ += named.branches.size(), clause.at);
    return named.branches;
  }

  void expand_adt(Entry& adt) {
    const Declaration& declaration = *adt.declaration;
    const std::string prefix = adt.type->name + ".";
    std::map<Clause::Kind, std::set<std::string_view>> names;
    std::vector<std::pair<const Entry*, Token>> taken;
    for (const Clause& clause : declaration.clauses) {
      if (clause.kind == Clause::Kind::Own)
        adt.branches.push_back(&entries_.at(prefix + std::string(clause.name)));
      if (clause.kind == Clause::Kind::Own || clause.kind == Clause::Kind::Is) continue;
      for (const Entry* branch : branches_in(clause, declaration.scope)) {
        names[clause.kind].insert(branch->short_name());
        if (clause.kind == Clause::Kind::Add) taken.emplace_back(branch, clause.at);
      }
    }
    const std::set<std::string_view>& shared = names[Clause::Kind::Intersect];
    std::set<const Declaration*> seen;
    for (const auto& [branch, at] : taken) {
      const std::string_view name = branch->short_name();
      if (names[Clause::Kind::Remove].contains(name) || (!shared.empty() && !shared.contains(name))) continue;
      if (!seen.insert(branch->declaration).second) continue;
      adt.branches.push_back(&declare(prefix + std::string(name), *branch->declaration, at));
      check_inherited(inherited_ += branch->contracts.size() + branch->declaration->clauses.size(), at);
      adt.branches.back()->contracts = branch->contracts;
    }
    if (adt.branches.empty()) throw_at(declaration.at, "an ADT needs a branch");
    for (const Entry* branch : adt.branches) adt.type->fields.push_back(branch->named->fields[0]);
    pass_on_contracts(adt);
  }

  void pass_on_contracts(const Entry& adt) {
    for (const Clause& clause : adt.declaration->clauses) {
      if (clause.kind != Clause::Kind::Is) continue;
      check_inherited(inherited_ += adt.branches.size(), clause.at);
      for (Entry* branch : adt.branches) branch->contracts.emplace_back(&clause, adt.type);
    }
  }

  std::vector<Field> fields_in(const Clause& clause, std::string_view scope) {
    if (!clause.name.empty()) return {{std::string(clause.name), resolve(clause.type, scope)}};
    Entry& other = require(clause.type, scope);
    if (clause.kind == Clause::Kind::Is && other.declaration->kind != Kind::Contract)
      throw_at(clause.at, in_quotes(clause.type.name) + " is no contract");
    if (other.type->kind != TypeKind::Record)
      throw_at(clause.at, in_quotes(clause.type.name) + " is no data type or contract");
    expand(other, clause.at);
    check_inherited(inherited_ += 1 + other.type->fields.size(), clause.at);
    return other.type->fields;
  }

  void expand_record(Entry& record) {
    FieldSet set;
    for (const auto& [clause, adt] : record.contracts)
      set.apply(*clause, fields_in(*clause, adt->name + "."));
    for (const Clause& clause : record.declaration->clauses)
      set.apply(clause, fields_in(clause, record.declaration->scope));
    record.type->fields = set.fields();
  }

  const Model model_;
  Schema& schema_;
  Builtins builtins_;
  std::map<std::string, Entry> entries_;
  std::size_t depth_ = 0;
  std::size_t inherited_ = 0;
};

}  // namespace
}  // namespace baboon

void compile_baboon(const Value& source, std::string_view type, Schema& into) {
  baboon::options_of(&into);
  baboon::Compiler compiler(schema_text(source, "baboon"), into);
  try {
    into.root = type.empty() ? compiler.only_root() : compiler.resolve(baboon::parse_reference(type), "");
  } catch (const GrowthRefused&) {
    throw;
  } catch (const Error& cause) {
    throw_no_type(type, cause);
  }
}

}  // namespace strata::protocol
