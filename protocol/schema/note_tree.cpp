#include "protocol/schema/note_tree.hpp"

#include <algorithm>

#include "core/model/scalar_types.hpp"
#include "protocol/encoding.hpp"

namespace strata::protocol {
namespace {

std::string key_for(std::string_view step) { return std::string("/").append(step); }

void require(bool is_sound) {
  if (!is_sound) throw Error(reason::corruption, "the stored notes on a value's type are damaged");
}

bool is_order(const Value& places) {
  const auto* items = places.get_if<Array>();
  if (!items) return false;
  std::vector<bool> is_taken(items->size());
  for (const Value& item : *items) {
    const auto* place = item.get_if<std::int64_t>();
    if (!place || *place < 0 || *place >= std::ssize(*items) || is_taken[*place]) return false;
    is_taken[*place] = true;
  }
  return true;
}

// Writers index by an order, and copy a number into their JSON.
void require_sound(const Value& tree) {
  require(tree.is<Object>());
  for (const auto& [key, note] : tree.as<Object>()) {
    if (key.starts_with('/')) require_sound(note);
    if (key == kOrderNote) require(is_order(note));
    if (key == kNumberNote) require(fits_scalar(note, {.kind = TypeKind::Decimal}));
  }
}

}  // namespace

Value Noted::adopt(std::string_view step, Noted&& part) {
  if (!part.notes.empty()) notes.push_back({key_for(step), Object(std::move(part.notes))});
  return std::move(part.plain);
}

void Noted::set_members(std::vector<Member> members) {
  if (!std::ranges::is_sorted(members, {}, &Member::key)) {
    std::vector<const Member*> sorted;
    sorted.reserve(members.size());
    for (const Member& member : members) sorted.push_back(&member);
    std::ranges::sort(sorted, {}, &Member::key);
    Array places(members.size());
    for (std::size_t place = 0; place < sorted.size(); ++place)
      places[sorted[place] - members.data()] = place;
    note(kOrderNote, std::move(places));
  }
  plain = Object(std::move(members));
}

Decoded Noted::finish() && {
  return {std::move(plain), notes.empty() ? std::string() : json().encode(Object(std::move(notes)))};
}

Notes Notes::below(std::string_view key) const {
  const Value* part = tree_ ? tree_->find(key_for(key)) : nullptr;
  return part ? Notes(*part) : Notes();
}

const std::string* Notes::text(std::string_view letter) const {
  const Value* fact = tree_ ? tree_->find(letter) : nullptr;
  return fact ? fact->get_if<std::string>() : nullptr;
}

std::vector<const Member*> Notes::in_written_order(const Object& members) const {
  const Value* places = tree_ ? tree_->find(kOrderNote) : nullptr;
  const bool is_noted = places && places->as<Array>().size() == members.size();
  std::vector<const Member*> ordered(members.size());
  for (std::size_t i = 0; i < ordered.size(); ++i)
    ordered[i] = members.begin() + (is_noted ? places->as<Array>()[i].as<std::int64_t>() : std::int64_t(i));
  return ordered;
}

Value parse_notes(std::string_view notes) {
  if (notes.empty()) return {};
  Value tree;
  try {
    tree = json().decode(notes);
  } catch (const Error&) {
    require(false);
  }
  require_sound(tree);
  return tree;
}

}  // namespace strata::protocol
