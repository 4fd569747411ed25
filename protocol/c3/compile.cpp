// Turns C3 type declarations into Records, each with the fields of all that it mixes.
#include <set>

#include "core/model/growth.hpp"
#include "protocol/c3/types.hpp"
#include "protocol/schema/language.hpp"

namespace strata::protocol {
namespace c3 {
namespace {

constexpr Token::Kind kWord = Token::Kind::Word;

struct Entry {
  enum class State : std::uint8_t { Waiting, Mixing, Done };

  Token at;
  Type* record = nullptr;
  std::vector<Token> mixins;
  std::vector<std::pair<Field, Token>> own_fields;
  std::set<Entry*> ancestors;
  State state = State::Waiting;
};

const Type& without_optional(const Type& type) {
  return type.kind == TypeKind::Optional ? *type.element : type;
}

class Compiler {
 public:
  Compiler(std::string_view text, Schema& schema) : lexer_(text), schema_(schema), types_(&schema, schema) {
    // A copy, since its subtypes are this schema's.
    add_entry(*builtin("Named")).state = Entry::State::Done;
    declare_names(text);
    while (!lexer_.at_end()) declaration();
    for (Entry* entry : declared_) mix(*entry, entry->at, 0);
    for (const Entry* entry : declared_) {
      for (Entry* ancestor : entry->ancestors) ancestor->record->subtypes.push_back(entry->record);
    }
  }

  const Type* root(std::string_view type) {
    if (!type.empty()) return &types_.parse_whole(type);
    return declared_.size() == 1 ? declared_[0]->record : &types_.parse_whole("any");
  }

 private:
  Entry& add_entry(Type record) {
    Entry& entry = entries_[record.name];
    entry.record = &schema_.add(std::move(record));
    schema_.named.emplace(entry.record->name, entry.record);
    return entry;
  }

  // A first pass, so that a field may name a type that comes later.
  void declare_names(std::string_view text) {
    for (Lexer lexer(text); !lexer.at_end();) {
      if (lexer.take().text != "type" || lexer.peek().kind != kWord) continue;
      const std::string name(lexer.peek().text);
      if (!entries_.contains(name) && !builtin(name))
        add_entry({.kind = TypeKind::Record, .name = name, .may_omit_optionals = true});
    }
  }

  void declaration() {
    lexer_.expect("type");
    const Token name = lexer_.expect(kWord, "a type's name");
    if (builtin(name.text) || name.text == "map") throw_at(name, in_quotes(name.text) + " is built in");
    Entry& entry = entries_.find(name.text)->second;
    if (!entry.at.text.empty()) throw_at(name, in_quotes(name.text) + " is declared twice");
    entry.at = name;
    declared_.push_back(&entry);
    if (lexer_.accept("mixes")) {
      do entry.mixins.push_back(lexer_.expect(kWord, "a type to mix"));
      while (lexer_.accept(","));
    }
    if (!lexer_.accept("{")) return;
    for (std::set<std::string_view> names; !lexer_.accept("}"); lexer_.accept(",")) {
      const Token field = lexer_.expect(kWord, "a field's name or '}'");
      if (!names.insert(field.text).second)
        throw_at(field, "the field " + in_quotes(field.text) + " is declared twice");
      if (field.text == kTypeKey)
        throw_at(field, "no field may be called 'type', which names a value's type");
      lexer_.expect(":");
      entry.own_fields.emplace_back(Field{std::string(field.text), &field_type()}, field);
    }
  }

  const Type& field_type() {
    if (lexer_.accept("!")) return types_.parse(lexer_);
    const Type& type = types_.parse(lexer_);
    return schema_.add({.kind = TypeKind::Optional, .name = type.name, .element = &type});
  }

  void mix(Entry& entry, const Token& at, std::size_t depth) {
    if (entry.state == Entry::State::Done) return;
    if (entry.state == Entry::State::Mixing) throw_at(at, in_quotes(at.text) + " mixes itself, in a cycle");
    check_schema_nesting(depth, at);
    entry.state = Entry::State::Mixing;
    std::map<std::string, std::size_t> places;
    for (const Token& name : entry.mixins) {
      // Every type is an Obj already.
      if (name.text == "Obj") continue;
      const auto found = entries_.find(name.text);
      if (found == entries_.end()) throw_at(name, in_quotes(name.text) + " is no declared type");
      Entry& mixin = found->second;
      mix(mixin, name, depth + 1);
      check_inherited(inherited_ += mixin.record->fields.size() + mixin.ancestors.size(), name);
      entry.ancestors.insert(&mixin);
      entry.ancestors.insert(mixin.ancestors.begin(), mixin.ancestors.end());
      for (const Field& field : mixin.record->fields) add_field(*entry.record, field, name, places);
    }
    for (const auto& [field, name] : entry.own_fields) add_field(*entry.record, field, name, places);
    entry.state = Entry::State::Done;
  }

  // A field may come twice with one type, and is required if either says so.
  static void add_field(Type& record, const Field& field, const Token& at,
                        std::map<std::string, std::size_t>& places) {
    const auto [place, is_new] = places.try_emplace(field.name, record.fields.size());
    if (is_new) return record.fields.push_back(field);
    Field& earlier = record.fields[place->second];
    if (!is_same(without_optional(*earlier.type), without_optional(*field.type)))
      throw_at(at, "the field " + in_quotes(field.name) + " has two types");
    if (earlier.type->kind == TypeKind::Optional) earlier.type = field.type;
  }

  Lexer lexer_;
  Schema& schema_;
  Types types_;
  std::map<std::string, Entry, std::less<>> entries_;
  std::vector<Entry*> declared_;
  std::size_t inherited_ = 0;
};

}  // namespace
}  // namespace c3

void compile_c3(const Value& source, std::string_view type, Schema& into) {
  if (!into.options.empty())
    throw Error(reason::bad_param, "a c3 schema takes no options", {{"param", "options"}});
  c3::Compiler compiler(schema_text(source, "c3"), into);
  try {
    into.root = compiler.root(type);
  } catch (const GrowthRefused&) {
    throw;
  } catch (const Error& cause) {
    throw_no_type(type, cause);
  }
}

}  // namespace strata::protocol
