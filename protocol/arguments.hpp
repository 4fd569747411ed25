// What one request gives for its op's parameters, each in the slot of its name. Nothing here has been checked
// against an op. It never points into the message that it came from. One thread at a time.
#pragma once

#include <array>
#include <span>
#include <vector>

#include "core/model/value.hpp"
#include "protocol/slot.hpp"

namespace strata::protocol {

class Argument {
 public:
  explicit Argument(Slot slot) : slot_(slot) {}

  Slot slot() const { return slot_; }
  ValueType type() const { return is_inline() ? ValueType::String : held().type(); }
  bool is_null() const { return type() == ValueType::Null; }

  // For a String.
  std::string_view text() const { return is_inline() ? inline_text_ : held().as<std::string>(); }
  // It may be changed, or moved from. A short String becomes a Value only now.
  Value& value() const {
    if (is_inline()) own_ = std::exchange(inline_text_, {});
    return held();
  }

 private:
  friend class Arguments;

  bool is_inline() const { return inline_text_.data() != nullptr; }
  Value& held() const { return borrowed_ ? *borrowed_ : own_; }

  Slot slot_;
  mutable std::string_view inline_text_;
  mutable Value own_;
  Value* borrowed_ = nullptr;
};

// Short Strings lie inside it, so it cannot be moved. One that is cleared and used again allocates nothing
// for them.
class Arguments {
 public:
  Arguments() = default;
  // Refers to the values of `members`, which must outlive it.
  explicit Arguments(Object& members);
  Arguments(const Arguments&) = delete;
  Arguments& operator=(const Arguments&) = delete;

  // Null if it was left out.
  const Argument* find(Slot slot) const {
    const std::uint8_t place = places_[index_of(slot)];
    return place == 0 ? nullptr : &known_[place - 1];
  }
  // Whether it is there, and is not null.
  bool has(Slot slot) const {
    const Argument* argument = find(slot);
    return argument && !argument->is_null();
  }
  // Nothing unless it is a String.
  std::optional<std::string_view> text(Slot slot) const {
    const Argument* argument = find(slot);
    return argument && argument->type() == ValueType::String ? std::optional(argument->text()) : std::nullopt;
  }

  // Those that have a slot, in no order.
  std::span<const Argument> known() const { return known_; }
  // Those whose names no op takes. A name may be there twice.
  std::span<const Member> unknown() const { return unknown_; }

  // Each of these replaces an earlier argument of the name, and ends the life of what was read before.
  void set(Slot slot, Value value);
  void set_text(Slot slot, std::string_view text);
  void set_named(std::string_view name, Value value);
  void erase(Slot slot);
  void clear();
  void assign(Object members);

  Object to_object() const;
  // The same without a copy. It leaves this empty.
  Object release();

 private:
  Argument& emptied(Slot slot);

  std::vector<Argument> known_;
  std::vector<Member> unknown_;
  // For each slot, one more than its argument's index in `known_`; 0 if it has none.
  std::array<std::uint8_t, kMaxSlots> places_{};
  std::size_t inline_size_ = 0;
  std::array<char, 192> inline_text_;
};

}  // namespace strata::protocol
