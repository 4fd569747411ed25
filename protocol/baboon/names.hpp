// What each name of a Baboon model stands for. An alias of a template becomes a type of its own here. One
// thread at a time for each Names.
#pragma once

#include "protocol/baboon/assembly.hpp"
#include "protocol/baboon/builtins.hpp"

namespace strata::protocol::baboon {

// A template's parameters. One is null where it is left open, to extract a contract.
using Bindings = std::map<std::string_view, const Type*>;

// All before the last dot of a full name, or nothing.
std::string_view scope_of(std::string_view name);

// Where the names in a body are looked up.
struct Context {
  // The full name of the namespace or ADT around the body.
  std::string_view scope;
  // Within a template: the instance whose branches come before `scope`, and the arguments.
  std::string_view instance;
  const Bindings* bindings = nullptr;
};

// A declaration under one name: its own, an alias's that instantiates it, or one in an ADT that takes it.
struct Entry {
  enum class State : std::uint8_t { Waiting, Expanding, Done };

  std::string_view name;
  Declaration::Kind kind = Declaration::Kind::Data;
  const Declaration* declaration = nullptr;
  Context context;
  // For an instance of a template.
  const Declaration* alias = nullptr;
  Bindings bindings;
  bool is_root = false;
  bool is_branch = false;
  // Whether it is expanded only if something names it, as what a service declares is.
  bool is_on_demand = false;
  // The Record, Tagged, Enum or Any. Null for an alias, a service or a template.
  Type* type = nullptr;
  // What its name stands for as a field's type: for a branch, a Tagged around `type`.
  const Type* named = nullptr;
  // For a branch, each `is` of the ADTs that hold it.
  std::vector<std::pair<const Clause*, Context>> contracts;
  // For an ADT, its branches and the contracts inside it.
  std::vector<Entry*> members;
  State state = State::Waiting;

  std::string_view short_name() const { return name.substr(name.rfind('.') + 1); }
  bool is_template() const { return !declaration->parameters.empty() && !alias && bindings.empty(); }
};

// All of it throws `malformed`.
class Names {
 public:
  // All three must outlive it.
  Names(const Assembly& model, Schema& schema, const Builtins& builtins);

  // In the order in which they were declared. More may be added, which moves none.
  std::deque<Entry>& entries() { return entries_; }

  // From the innermost scope outwards. Null if there is none.
  Entry* find(const std::string& name, const Context& context);
  Entry& require(const Reference& written, const Context& context);
  // The same, seen through aliases. It takes no type arguments, and is no template.
  Entry& require_declared(const Reference& written, const Context& context);
  // The template that `written` instantiates. Null if it names none.
  const Entry* template_of(const Reference& written, const Context& context);

  // Gives an ADT a copy of another's branch, or sight of another's contract.
  void adopt(Entry& adt, Entry& member, const Token& at);

  // Runs `work` unless that is done, and refuses a cycle.
  void expand_once(Entry& entry, const Token& at, const auto& work) {
    if (entry.state == Entry::State::Done) return;
    if (entry.state == Entry::State::Expanding) refuse_cycle(entry, at);
    entry.state = Entry::State::Expanding;
    nested(at, work);
    entry.state = Entry::State::Done;
  }
  // These two bound what a short text can stand for.
  void nested(const Token& at, const auto& work) {
    check_schema_nesting(depth_++, at);
    work();
    --depth_;
  }
  void count_inherited(std::size_t more, const Token& at);

  [[noreturn]] static void refuse_cycle(const Entry& entry, const Token& at);

 private:
  using Index = std::map<std::string, Entry*, std::less<>>;

  void declare(const Declaration& declaration, const std::string& scope, Entry* adt, bool is_on_demand);
  void declare_extracted(const Entry& host);
  void instantiate(Entry& alias, const Entry& pattern);
  Entry& add(const std::string& name, const Token& at, Entry entry);
  void make_type(Entry& entry);
  Entry* find_in(const Index& index, const std::string& name, const Context& context) const;

  const std::string& model_name_;
  Schema& schema_;
  const Builtins& builtins_;
  std::deque<Entry> entries_;
  Index index_;
  // Contracts that an ADT has from another. They count only where a name means nothing else.
  Index adopted_contracts_;
  std::size_t depth_ = 0;
  std::size_t inherited_ = 0;
};

}  // namespace strata::protocol::baboon
