// Turns a Baboon model into types: resolves references, and works out the fields of records.
#include <algorithm>

#include "core/model/growth.hpp"
#include "protocol/baboon/branches.hpp"
#include "protocol/baboon/enums.hpp"
#include "protocol/baboon/field_set.hpp"
#include "protocol/baboon/map_keys.hpp"
#include "protocol/baboon/options.hpp"
#include "protocol/schema/language.hpp"

namespace strata::protocol {
namespace baboon {
namespace {

using Kind = Declaration::Kind;

bool has_json(const Entry& entry) {
  return entry.kind != Kind::Contract && entry.kind != Kind::Service && !entry.is_template();
}

class Compiler {
 public:
  Compiler(std::string_view text, Schema& schema)
      : model_(text, schema.options),
        builtins_(schema),
        names_(model_, schema, builtins_),
        keys_(model_.header(), names_, builtins_, schema) {
    // ADTs come first, because they add the names of the branches that they take.
    for_each_entry([&](Entry& entry) {
      if (entry.kind == Kind::Adt) expand(entry, entry.declaration->at);
    });
    for_each_entry([&](Entry& entry) {
      if (!entry.alias || entry.kind == Kind::Service) return;
      entry.bindings = bind(*entry.declaration, entry.alias->target, {scope_of(entry.name)});
    });
    std::vector<const Type*> all;
    std::vector<const Type*> roots;
    for_each_entry([&](Entry& entry) {
      expand(entry, entry.declaration->at);
      if (has_json(entry)) schema.named.emplace(entry.name, entry.named);
      all.push_back(entry.named);
      if (entry.is_root) roots.push_back(entry.named);
    });
    finish(roots.empty() ? std::move(all) : std::move(roots));
  }

  const Type* type_named(std::string_view expression) {
    const Reference written = parse_reference(expression);
    const Type* type = resolve(written, {});
    finish({type});
    for (const Type* part = type; part; part = part->element) {
      if (part->kind == TypeKind::Enum && part->fields.empty())
        throw_at(written.at, "it names " + part->name);
    }
    return type;
  }

  const Type* only_root() {
    std::set<const Type*> all;
    std::set<const Type*> aliased;
    std::set<const Type*> marked;
    for_each_entry([&](const Entry& entry) {
      if (entry.is_branch || !has_json(entry)) return;
      (entry.kind == Kind::Alias ? aliased : all).insert(entry.named);
      if (entry.is_root) marked.insert(entry.named);
    });
    const std::set<const Type*>& chosen = marked.size() == 1 ? marked : all.empty() ? aliased : all;
    return chosen.size() == 1 ? *chosen.begin() : nullptr;
  }

 private:
  // All that are types whether or not something names them, including those that `visit` adds.
  void for_each_entry(const auto& visit) {
    for (std::size_t next = 0; next < names_.entries().size();) {
      Entry& entry = names_.entries()[next++];
      if (!entry.is_on_demand && !entry.is_template()) visit(entry);
    }
  }

  void finish(std::vector<const Type*> roots) {
    for (std::set<const Entry*> seen; !demanded_.empty();) {
      Entry& entry = *demanded_.back();
      demanded_.pop_back();
      if (!seen.insert(&entry).second) continue;
      expand(entry, entry.declaration->at);
      demanded_.insert(demanded_.end(), entry.members.begin(), entry.members.end());
    }
    keys_.settle(std::move(roots));
  }

  // Null if it depends on a parameter that is left open.
  const Type* resolve(const Reference& written, const Context& context) {
    if (context.bindings) names_.count_inherited(1, written.at);
    if (written.has_brackets()) return construct(written, context);
    if (context.bindings && context.bindings->contains(written.name))
      return context.bindings->at(written.name);
    if (const Type* scalar = builtins_.scalar(written.name)) return scalar;
    // A model may have a type of that name.
    if (written.name == "any" && !names_.find("any", context)) return builtins_.envelope(written, nullptr);
    Entry& entry = names_.require(written, context);
    if (entry.kind == Kind::Alias) expand(entry, written.at);
    if (entry.is_on_demand) demanded_.push_back(&entry);
    return entry.named;
  }

  const Type* construct(const Reference& written, const Context& context) {
    // This refuses it, and says what to write.
    if (names_.template_of(written, context)) names_.require(written, context);
    std::vector<const Type*> arguments;
    arguments.reserve(written.arguments.size());

    check_schema_nesting(++brackets_, written.at);
    for (const Reference& argument : written.arguments) arguments.push_back(resolve(argument, context));
    --brackets_;
    if (std::ranges::count(arguments, nullptr) > 0) return nullptr;
    if (written.name != "any") return builtins_.collection(written, arguments);
    if (arguments.size() > 1) throw_at(written.at, "'any' takes at most one type");
    return builtins_.envelope(written, arguments.empty() ? nullptr : arguments[0]);
  }

  Bindings bind(const Declaration& pattern, const Reference& written, const Context& context) {
    Bindings bindings;
    for (std::size_t i = 0; i < pattern.parameters.size(); ++i)
      bindings[pattern.parameters[i]] = resolve(written.arguments[i], context);
    return bindings;
  }

  void expand(Entry& entry, const Token& at) {
    if (entry.kind == Kind::Adt) return expand_adt(names_, entry, at);
    // The contracts of a branch come from its ADT.
    if (entry.is_branch && entry.is_on_demand)
      expand(*names_.find(std::string(scope_of(entry.name)), {}), at);
    names_.expand_once(entry, at, [&] {
      if (entry.kind == Kind::Alias) {
        entry.named = resolve(entry.declaration->target, entry.context);
      } else if (entry.kind == Kind::Enum) {
        entry.type->fields = enum_members(*entry.declaration);
      } else if (entry.type && entry.type->kind == TypeKind::Record) {
        expand_record(entry);
      }
    });
  }

  void expand_record(Entry& record) {
    FieldSet set;
    for (const auto& [clause, context] : record.contracts) set.apply(*clause, fields_in(*clause, context));
    apply_body(*record.declaration, record.context, set);
    record.type->fields = set.fields();
  }

  void apply_body(const Declaration& declaration, const Context& context, FieldSet& set) {
    if (context.bindings) names_.count_inherited(1 + declaration.clauses.size(), declaration.at);
    for (const Clause& clause : declaration.clauses) {
      // A contract that is extracted from an ADT has only what the ADT's own contracts have.
      if (clause.kind == Clause::Kind::Has ||
          (declaration.kind == Kind::Adt && clause.kind != Clause::Kind::Is))
        continue;
      const Entry* pattern = clause.name.empty() ? names_.template_of(clause.type, context) : nullptr;
      if (!pattern || clause.kind == Clause::Kind::Is) {
        set.apply(clause, fields_in(clause, context));
      } else if (clause.kind == Clause::Kind::Add) {
        // The template's own `-` and `^` then hold for the whole record.
        apply_template(*pattern, clause, context, set);
      } else {
        FieldSet own;
        apply_template(*pattern, clause, context, own);
        set.apply(clause, own.fields());
      }
    }
  }

  void apply_template(const Entry& pattern, const Clause& clause, const Context& context, FieldSet& set) {
    if (pattern.kind == Kind::Adt || pattern.kind == Kind::Service)
      throw_at(clause.at, in_quotes(clause.type.name) + " is no data type or contract");
    if (!open_templates_.insert(&pattern).second) Names::refuse_cycle(pattern, clause.at);
    const Bindings bindings = bind(*pattern.declaration, clause.type, context);
    names_.nested(clause.at, [&] {
      apply_body(*pattern.declaration, {.scope = pattern.context.scope, .bindings = &bindings}, set);
    });
    open_templates_.erase(&pattern);
  }

  std::vector<Field> fields_in(const Clause& clause, const Context& context) {
    if (!clause.name.empty()) {
      const Type* type = resolve(clause.type, context);
      if (context.bindings) expect_growth(sizeof(Field) + 2 * clause.name.size());
      return type ? std::vector<Field>{{std::string(clause.name), type}} : std::vector<Field>();
    }
    Entry& other = names_.require_declared(clause.type, context);
    if (clause.kind == Clause::Kind::Is && other.kind != Kind::Contract)
      throw_at(clause.at, in_quotes(clause.type.name) + " is no contract");
    if (!other.type || other.type->kind != TypeKind::Record)
      throw_at(clause.at, in_quotes(clause.type.name) + " is no data type or contract");
    expand(other, clause.at);
    names_.count_inherited(1 + other.type->fields.size(), clause.at);
    return other.type->fields;
  }

  const Assembly model_;
  Builtins builtins_;
  Names names_;
  MapKeys keys_;
  std::vector<Entry*> demanded_;
  std::set<const Entry*> open_templates_;
  // How many are open, through all the aliases that are being resolved.
  std::size_t brackets_ = 0;
};

}  // namespace
}  // namespace baboon

void compile_baboon(const Value& source, std::string_view type, Schema& into) {
  baboon::options_of(&into);
  baboon::Compiler compiler(schema_text(source, "baboon"), into);
  try {
    into.root = type.empty() ? compiler.only_root() : compiler.type_named(type);
  } catch (const GrowthRefused&) {
    throw;
  } catch (const Error& cause) {
    throw_no_type(type, cause);
  }
  // Compiled schemas are kept, one for each type that was named, and none needs the sources again.
  into.options.erase(baboon::kFilesOption);
}

}  // namespace strata::protocol
