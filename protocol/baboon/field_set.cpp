#include "protocol/baboon/field_set.hpp"

namespace strata::protocol::baboon {

void FieldSet::apply(const Clause& clause, std::vector<Field> fields) {
  for (Field& field : fields) {
    switch (clause.kind) {
      case Clause::Kind::Remove: removed_.emplace(field.name, field.type); break;
      case Clause::Kind::Intersect: shared_.emplace(field.name, field.type); break;
      default: added_.emplace_back(std::move(field), &clause);
    }
  }
}

std::vector<Field> FieldSet::fields() const {
  std::vector<Field> kept;
  std::map<std::string_view, const Type*> types;
  for (const auto& [field, clause] : added_) {
    const Key key{field.name, field.type};
    if (removed_.contains(key) && clause->kind == Clause::Kind::Is)
      throw_at(clause->at, "this contract needs the field " + in_quotes(field.name) + ", which is removed");
    if (removed_.contains(key) || (!shared_.empty() && !shared_.contains(key))) continue;
    const auto [known, is_new] = types.try_emplace(field.name, field.type);
    if (known->second != field.type)
      throw_at(clause->at, "the field " + in_quotes(field.name) + " has two types");
    if (is_new) kept.push_back(field);
  }
  return kept;
}

}  // namespace strata::protocol::baboon
