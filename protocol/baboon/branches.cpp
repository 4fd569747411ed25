#include "protocol/baboon/branches.hpp"

namespace strata::protocol::baboon {
namespace {

using Kind = Declaration::Kind;

// What a clause names: all of an ADT's members, or one branch.
std::vector<Entry*> members_in(Names& names, const Clause& clause, const Context& context) {
  const std::string& name = clause.type.name;
  if (Entry* adt = names.find(name.substr(0, name.rfind('.')), context);
      adt && adt->kind == Kind::Adt && !adt->is_template())
    expand_adt(names, *adt, clause.at);
  Entry& named = names.require_declared(clause.type, context);
  if (named.is_branch) return {&named};
  if (named.kind != Kind::Adt) throw_at(clause.at, in_quotes(name) + " is no ADT or branch");
  expand_adt(names, named, clause.at);
  names.count_inherited(named.members.size(), clause.at);
  return named.members;
}

void take_members(Names& names, Entry& adt) {
  using Operator = Clause::Kind;
  std::map<Operator, std::set<std::string_view>> listed;
  std::vector<std::pair<Entry*, Token>> taken;
  for (const Clause& clause : adt.declaration->clauses) {
    if (clause.kind != Operator::Add && clause.kind != Operator::Remove && clause.kind != Operator::Intersect)
      continue;
    for (Entry* member : members_in(names, clause, {adt.context.scope})) {
      if (member->is_branch) listed[clause.kind].insert(member->short_name());
      if (clause.kind == Operator::Add) taken.emplace_back(member, clause.at);
    }
  }
  const std::set<std::string_view>& shared = listed[Operator::Intersect];
  std::set<std::pair<const Declaration*, const Bindings*>> seen;
  for (const auto& [member, at] : taken) {
    const std::string_view name = member->short_name();
    const bool is_left_out =
        listed[Operator::Remove].contains(name) || (!shared.empty() && !shared.contains(name));
    if (member->is_branch && is_left_out) continue;
    if (seen.emplace(member->declaration, member->context.bindings).second) names.adopt(adt, *member, at);
  }
}

void pass_on_contracts(Names& names, const Entry& adt) {
  const Context inside = adt.alias ? adt.context : Context{adt.name};
  for (const Clause& clause : adt.declaration->clauses) {
    if (clause.kind != Clause::Kind::Is) continue;
    names.count_inherited(adt.type->fields.size(), clause.at);
    for (Entry* member : adt.members) {
      if (member->is_branch) member->contracts.emplace_back(&clause, inside);
    }
  }
}

}  // namespace

void expand_adt(Names& names, Entry& adt, const Token& at) {
  names.expand_once(adt, at, [&] {
    if (adt.alias) names.count_inherited(adt.declaration->clauses.size(), at);
    take_members(names, adt);
    for (const Entry* member : adt.members) {
      if (member->is_branch) adt.type->fields.push_back(member->named->fields[0]);
    }
    if (adt.members.empty()) throw_at(adt.declaration->at, "an ADT needs a branch");
    pass_on_contracts(names, adt);
  });
}

}  // namespace strata::protocol::baboon
