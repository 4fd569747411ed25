#include "protocol/baboon/names.hpp"

#include <algorithm>

#include "core/model/growth.hpp"

namespace strata::protocol::baboon {
namespace {

using Kind = Declaration::Kind;

std::string name_within(std::string_view scope, std::string_view name) {
  return scope.empty() ? std::string(name) : std::string(scope).append(".").append(name);
}

// Each parameter, bound to nothing.
Bindings open_parameters(const Declaration& pattern) {
  Bindings bindings;
  for (const std::string_view parameter : pattern.parameters) {
    if (!bindings.emplace(parameter, nullptr).second)
      throw_at(pattern.at, "the type parameter " + in_quotes(parameter) + " is declared twice");
  }
  return bindings;
}

}  // namespace

std::string_view scope_of(std::string_view name) {
  const std::size_t dot = name.rfind('.');
  return name.substr(0, dot == std::string_view::npos ? 0 : dot);
}

Names::Names(const Assembly& model, Schema& schema, const Builtins& builtins)
    : model_name_(model.header().model), schema_(schema), builtins_(builtins) {
  for (const Declaration* declaration : model.declarations()) declare(*declaration, "", nullptr, false);
  const std::size_t declared = entries_.size();
  for (std::size_t i = 0; i < declared; ++i) {
    Entry& entry = entries_[i];
    if (entry.kind != Kind::Alias) continue;
    if (const Entry* pattern = template_of(entry.declaration->target, entry.context))
      instantiate(entry, *pattern);
  }
}

void Names::declare(const Declaration& declaration, const std::string& scope, Entry* adt, bool is_on_demand) {
  const std::string name = name_within(scope, declaration.at.text);
  if (declaration.kind == Kind::Namespace) {
    check_name_size(name, declaration.at);
    for (const Declaration* member : declaration.members) declare(*member, name, nullptr, is_on_demand);
    return;
  }
  Entry& entry = add(name, declaration.at,
                     {.kind = declaration.kind,
                      .declaration = &declaration,
                      .is_root = declaration.is_root,
                      .is_branch = adt != nullptr && declaration.kind == Kind::Data,
                      .is_on_demand = is_on_demand});
  entry.context.scope = scope_of(entry.name);
  declare_extracted(entry);
  if (entry.is_template()) {
    open_parameters(declaration);
    return;
  }
  make_type(entry);
  if (adt) adt->members.push_back(&entry);
  const bool is_service = declaration.kind == Kind::Service;
  for (const Declaration* member : declaration.members)
    declare(*member, name, is_service ? nullptr : &entry, is_on_demand || is_service);
}

// `has` declares a contract beside its host, with the fields that depend on no parameter.
void Names::declare_extracted(const Entry& host) {
  for (const Clause& clause : host.declaration->clauses) {
    if (clause.kind != Clause::Kind::Has) continue;
    count_inherited(host.declaration->parameters.size(), clause.at);
    Entry& contract = add(name_within(host.context.scope, clause.name), clause.at,
                          {.kind = Kind::Contract,
                           .declaration = host.declaration,
                           .context = host.context,
                           .bindings = open_parameters(*host.declaration),
                           .is_on_demand = true});
    contract.context.bindings = &contract.bindings;
    make_type(contract);
  }
}

void Names::instantiate(Entry& alias, const Entry& pattern) {
  alias.alias = std::exchange(alias.declaration, pattern.declaration);
  alias.kind = pattern.kind;
  alias.context = {pattern.context.scope, alias.name, &alias.bindings};
  make_type(alias);
  if (alias.kind != Kind::Adt) return;
  count_inherited(pattern.declaration->members.size(), alias.alias->at);
  for (const Declaration* member : pattern.declaration->members) {
    Entry& entry = add(name_within(alias.name, member->at.text), member->at,
                       {.kind = member->kind,
                        .declaration = member,
                        .context = alias.context,
                        .is_branch = member->kind == Kind::Data});
    if (entry.is_template()) continue;
    make_type(entry);
    alias.members.push_back(&entry);
  }
}

void Names::adopt(Entry& adt, Entry& member, const Token& at) {
  const std::string name = name_within(adt.name, member.short_name());
  if (!member.is_branch) {
    expect_growth(name.size());
    if (adopted_contracts_.emplace(name, &member).second) adt.members.push_back(&member);
    return;
  }
  count_inherited(member.contracts.size() + member.declaration->clauses.size(), at);
  Entry& copy = add(name, at,
                    {.declaration = member.declaration,
                     .context = member.context,
                     .is_branch = true,
                     .is_on_demand = adt.is_on_demand,
                     .contracts = member.contracts});
  make_type(copy);
  adt.members.push_back(&copy);
}

Entry& Names::add(const std::string& name, const Token& at, Entry entry) {
  if (builtins_.scalar(name)) throw_at(at, in_quotes(name) + " is built in");
  expect_growth(sizeof(Entry) + 2 * sizeof(Type) + 4 * name.size());
  const auto [place, is_new] = index_.try_emplace(name);
  if (!is_new) throw_at(at, in_quotes(name) + " is declared twice");
  entry.name = place->first;
  return *(place->second = &entries_.emplace_back(std::move(entry)));
}

void Names::make_type(Entry& entry) {
  if (entry.kind == Kind::Alias) return;
  const std::string name(entry.name);
  if (entry.kind == Kind::Contract || entry.kind == Kind::Service) {
    // A field may have such a type, and no value fits an Enum without members.
    const std::string what = entry.kind == Kind::Contract ? "contract" : "service";
    entry.named =
        &schema_.add({.kind = TypeKind::Enum, .name = name + " (a " + what + ", which has no JSON)"});
  }
  if (entry.kind == Kind::Service) return;
  const TypeKind kind = entry.kind == Kind::Adt       ? TypeKind::Tagged
                        : entry.kind == Kind::Enum    ? TypeKind::Enum
                        : entry.kind == Kind::Foreign ? TypeKind::Any
                                                      : TypeKind::Record;
  entry.type = &schema_.add({.kind = kind, .name = name, .may_omit_optionals = true});
  if (entry.is_branch) {
    entry.named = &schema_.add({.kind = TypeKind::Tagged,
                                .name = name,
                                .fields = {{std::string(entry.short_name()), entry.type}},
                                .is_branch = true});
  }
  if (!entry.named) entry.named = entry.type;
}

Entry* Names::find_in(const Index& index, const std::string& name, const Context& context) const {
  const auto within = [&](std::string_view scope) {
    const auto found = index.find(name_within(scope, name));
    return found == index.end() ? nullptr : found->second;
  };
  if (Entry* branch = context.instance.empty() ? nullptr : within(context.instance)) return branch;
  for (std::string_view scope = context.scope; !scope.empty(); scope = scope_of(scope)) {
    if (Entry* entry = within(scope)) return entry;
  }
  if (Entry* entry = within("")) return entry;
  return name.starts_with(model_name_ + ".") ? find_in(index, name.substr(model_name_.size() + 1), {})
                                             : nullptr;
}

Entry* Names::find(const std::string& name, const Context& context) {
  Entry* entry = find_in(index_, name, context);
  return entry ? entry : find_in(adopted_contracts_, name, context);
}

Entry& Names::require(const Reference& written, const Context& context) {
  Entry* entry = find(written.name, context);
  if (!entry) throw_at(written.at, "unknown type " + in_quotes(written.name));
  if (entry->is_template()) {
    throw_at(written.at, in_quotes(written.name) + " is a template; name an instance with 'type NAME = " +
                             written.name + "[...]', and use that");
  }
  return *entry;
}

Entry& Names::require_declared(const Reference& written, const Context& context) {
  Entry* entry = &require(written, context);
  if (written.has_brackets()) throw_at(written.at, "expected a declared type, without type arguments");
  for (std::set<const Entry*> seen; entry->kind == Kind::Alias;) {
    if (!seen.insert(entry).second) refuse_cycle(*entry, written.at);
    count_inherited(1, written.at);
    const Reference& target = entry->declaration->target;
    Entry* next = target.has_brackets() ? nullptr : find(target.name, entry->context);
    if (!next) break;
    entry = &require(target, entry->context);
  }
  return *entry;
}

const Entry* Names::template_of(const Reference& written, const Context& context) {
  const Entry* entry = written.arguments.empty() ? nullptr : find(written.name, context);
  if (!entry || !entry->is_template()) return nullptr;
  const std::size_t wanted = entry->declaration->parameters.size();
  if (written.arguments.size() != wanted) {
    throw_at(written.at, in_quotes(written.name) + " takes " + std::to_string(wanted) + " type argument" +
                             (wanted == 1 ? "" : "s") + ", not " + std::to_string(written.arguments.size()));
  }
  return entry;
}

void Names::count_inherited(std::size_t more, const Token& at) { check_inherited(inherited_ += more, at); }

void Names::refuse_cycle(const Entry& entry, const Token& at) {
  throw_at(at, in_quotes(entry.name) + (entry.kind == Kind::Alias ? " is an alias of" : " inherits from") +
                   " itself, in a cycle");
}

}  // namespace strata::protocol::baboon
