#include "protocol/c3/types.hpp"

#include <algorithm>
#include <array>

#include "core/model/growth.hpp"
#include "core/model/type_checker.hpp"
#include "protocol/schema/wire_reader.hpp"

namespace strata::protocol::c3 {
namespace {

const Type& named_record() {
  static const Type name{.kind = TypeKind::Optional, .name = "string", .element = builtin("string")};
  static const Type named{
      .kind = TypeKind::Record, .name = "Named", .fields = {{"name", &name}}, .may_omit_optionals = true};
  return named;
}

std::string format_type_with(const Type& type, std::string (*part)(const Type&)) {
  if (type.kind == TypeKind::List) return "[" + part(*type.element) + "]";
  if (type.kind == TypeKind::TextMap) return "map<" + part(*type.key) + ", " + part(*type.element) + ">";
  if (type.kind != TypeKind::Union) return type.name;
  std::string text;
  for (const Field& variant : type.fields) text.append(text.empty() ? "" : " | ").append(part(*variant.type));
  return text;
}

const Type& add_described(Schema& store, Type type) {
  type.name = brief_name(format_type_with(type, describe));
  return store.add(std::move(type));
}

bool is_narrower(const Type& type, const Type& wider) {
  if (&type == &wider || wider.kind == TypeKind::Any) return true;
  if (wider.kind == TypeKind::Optional) return is_narrower(type, *wider.element);
  if (type.kind == TypeKind::Union)
    return std::ranges::all_of(type.fields,
                               [&](const Field& each) { return is_narrower(*each.type, wider); });
  if (wider.kind == TypeKind::Union)
    return std::ranges::any_of(wider.fields,
                               [&](const Field& each) { return is_narrower(type, *each.type); });
  if (type.kind != wider.kind) return false;
  if (type.kind == TypeKind::Record) return std::ranges::count(wider.subtypes, &type) > 0;
  if (type.key && type.key->kind != wider.key->kind) return false;
  return !type.element || is_narrower(*type.element, *wider.element);
}

}  // namespace

const Type* builtin(std::string_view name) {
  static const std::array<Type, 6> builtins{{{.kind = TypeKind::Int, .name = "int"},
                                             {.kind = TypeKind::String, .name = "string"},
                                             {.kind = TypeKind::Float, .name = "double"},
                                             {.kind = TypeKind::Bool, .name = "boolean"},
                                             {.kind = TypeKind::Bytes, .name = "binary"},
                                             {.kind = TypeKind::Any, .name = "Obj"}}};
  if (name == "any") return &any_type();
  if (name == "Named") return &named_record();
  const auto* found = std::ranges::find(builtins, name, &Type::name);
  return found == builtins.end() ? nullptr : found;
}

const Type& type_of_scalar(const Value& scalar) {
  switch (scalar.type()) {
    case ValueType::Bool: return *builtin("boolean");
    case ValueType::Int: return *builtin("int");
    case ValueType::Float: return *builtin("double");
    case ValueType::String: return *builtin("string");
    case ValueType::Bytes: return *builtin("binary");
    default: return any_type();
  }
}

std::string format_type(const Type& type) { return format_type_with(type, format_type); }

bool is_same(const Type& a, const Type& b) {
  if (&a == &b) return true;
  if (a.kind != b.kind || a.kind == TypeKind::Record) return false;
  if (a.kind == TypeKind::Union)
    return std::ranges::equal(a.fields, b.fields,
                              [](const Field& x, const Field& y) { return is_same(*x.type, *y.type); });
  return (!a.key || is_same(*a.key, *b.key)) && (!a.element || is_same(*a.element, *b.element));
}

Types::Types(const Schema* declared, Schema& store) : declared_(declared), store_(store) {}

const Type& Types::parse(Lexer& lexer, std::size_t depth) {
  check_schema_nesting(depth, lexer.peek());
  const Type& first = parse_variant(lexer, depth);
  if (!lexer.at("|")) return first;
  Type choice{.kind = TypeKind::Union};
  const auto add = [&](const Type& variant) {
    choice.fields.push_back({"variant" + std::to_string(choice.fields.size()), &variant});
  };
  for (const Type* next = &first; next; next = lexer.accept("|") ? &parse_variant(lexer, depth) : nullptr) {
    if (next->kind != TypeKind::Union) add(*next);
    for (std::size_t i = 0; next->kind == TypeKind::Union && i < next->fields.size(); ++i)
      add(*next->fields[i].type);
  }
  return add_described(store_, std::move(choice));
}

const Type& Types::parse_variant(Lexer& lexer, std::size_t depth) {
  const auto enclosed = [&](std::string_view close) -> const Type& {
    const Type& inner = parse(lexer, depth + 1);
    lexer.expect(close);
    return inner;
  };
  if (lexer.accept("[")) return list_of(enclosed("]"));
  if (lexer.accept("(")) return enclosed(")");
  const Token name = lexer.expect(Token::Kind::Word, "a type");
  if (name.text == "map") return parse_map(lexer, depth);
  if (name.text == "Boxed" && lexer.accept("<")) return enclosed(">");
  if (declared_ && is_c3(declared_)) {
    const auto found = declared_->named.find(name.text);
    if (found != declared_->named.end()) return *found->second;
  }
  if (const Type* type = builtin(name.text)) return *type;
  throw_at(name, "unknown type " + in_quotes(name.text));
}

const Type& Types::parse_map(Lexer& lexer, std::size_t depth) {
  if (!lexer.accept("<")) return map_of(*builtin("string"), any_type());
  const Token at = lexer.peek();
  const Type& key = parse(lexer, depth + 1);
  if (key.kind != TypeKind::String && key.kind != TypeKind::Int && key.kind != TypeKind::Float &&
      key.kind != TypeKind::Bool)
    throw_at(at, "a map's key must be string, int, double or boolean, not " + describe(key));
  lexer.expect(",");
  const Type& element = parse(lexer, depth + 1);
  lexer.expect(">");
  return map_of(key, element);
}

const Type& Types::parse_whole(std::string_view text) {
  Lexer lexer(text);
  const Type& type = parse(lexer);
  lexer.expect(Token::Kind::End, "the end");
  return type;
}

const Type* Types::find(const std::string& text) {
  const auto [known, is_new] = found_.try_emplace(text);
  try {
    if (is_new) known->second = &parse_whole(text);
  } catch (const GrowthRefused&) {
    throw;
  } catch (const Error&) {
    return nullptr;
  }
  return known->second;
}

const Type& Types::list_of(const Type& element) {
  const Type*& made = collections_[{nullptr, &element}];
  if (!made) made = &add_described(store_, {.kind = TypeKind::List, .element = &element});
  return *made;
}

const Type& Types::map_of(const Type& key, const Type& element) {
  const Type*& made = collections_[{&key, &element}];
  if (!made) made = &add_described(store_, {.kind = TypeKind::TextMap, .element = &element, .key = &key});
  return *made;
}

bool Types::is_a(const Type& type, const Type& wider) {
  const auto [known, is_new] = relations_.try_emplace({&type, &wider});
  if (is_new) known->second = is_narrower(type, wider);
  return known->second;
}

bool Types::is_named(const Type& type) const {
  if (type.kind != TypeKind::Record) return false;
  if (is_c3(declared_) || &type == &named_record()) return true;
  const auto found = declared_->named.find(type.name);
  return found != declared_->named.end() && found->second == &type && !type.field(kTypeKey);
}

}  // namespace strata::protocol::c3
