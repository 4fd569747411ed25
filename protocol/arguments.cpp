#include "protocol/arguments.hpp"

#include "core/model/growth.hpp"
#include "protocol/short_text.hpp"

namespace strata::protocol {

Arguments::Arguments(Object& members) {
  for (const Member& member : members) {
    if (const std::optional<Slot> slot = find_slot(member.key)) {
      emptied(*slot).borrowed_ = members.find(member.key);
    } else {
      set_named(member.key, member.value);
    }
  }
}

Argument& Arguments::emptied(Slot slot) {
  std::uint8_t& place = places_[index_of(slot)];
  if (place != 0) return known_[place - 1] = Argument(slot);
  if (constexpr std::size_t kUsualArguments = 4; known_.capacity() == 0) known_.reserve(kUsualArguments);
  Argument& added = known_.emplace_back(slot);
  place = static_cast<std::uint8_t>(known_.size());
  return added;
}

void Arguments::set(Slot slot, Value value) { emptied(slot).own_ = std::move(value); }

void Arguments::set_text(Slot slot, std::string_view text) {
  if (text.size() > inline_text_.size() - inline_size_) {
    expect_growth(text.size());
    return set(slot, text);
  }
  char* const copy = inline_text_.data() + inline_size_;
  copy_text(text, copy);
  inline_size_ += text.size();
  emptied(slot).inline_text_ = {copy, text.size()};
}

void Arguments::set_named(std::string_view name, Value value) {
  if (const std::optional<Slot> slot = find_slot(name)) return set(*slot, std::move(value));
  expect_append(unknown_, name.size());
  unknown_.push_back({std::string(name), std::move(value)});
}

void Arguments::erase(Slot slot) {
  const std::uint8_t place = std::exchange(places_[index_of(slot)], 0);
  if (place == 0) return;
  if (place != known_.size()) {
    known_[place - 1] = std::move(known_.back());
    places_[index_of(known_[place - 1].slot_)] = place;
  }
  known_.pop_back();
}

void Arguments::clear() {
  for (const Argument& argument : known_) places_[index_of(argument.slot_)] = 0;
  known_.clear();
  if (!unknown_.empty()) unknown_ = std::vector<Member>();
  inline_size_ = 0;
}

void Arguments::assign(Object members) {
  clear();
  for (Member& member : std::move(members).release()) set_named(member.key, std::move(member.value));
}

Object Arguments::to_object() const {
  std::vector<Member> members = unknown_;
  for (const Argument& argument : known_)
    members.push_back({std::string(name_of(argument.slot_)), argument.value()});
  return Object(std::move(members));
}

Object Arguments::release() {
  std::vector<Member> members = std::exchange(unknown_, {});
  for (const Argument& argument : known_)
    members.push_back({std::string(name_of(argument.slot_)), std::move(argument.value())});
  clear();
  return Object(std::move(members));
}

}  // namespace strata::protocol
