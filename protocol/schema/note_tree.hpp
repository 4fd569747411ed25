// The notes of the encodings that a schema drives: a JSON object shaped like the plain view. "/" and a key or
// an index lead to the notes on a part, and a letter names a note on the value itself. One thread at a time.
#pragma once

#include "protocol/typed/data_codec.hpp"

namespace strata::protocol {

// For each member as it was written, its place in key order.
inline constexpr std::string_view kOrderNote = "o";
// A number as it was written.
inline constexpr std::string_view kNumberNote = "n";
// The name of the value's type.
inline constexpr std::string_view kTypeNote = "t";

// A plain view in the making, with its notes.
struct Noted {
  Value plain;
  std::vector<Member> notes;

  void note(std::string_view letter, Value fact) { notes.push_back({std::string(letter), std::move(fact)}); }
  // Keeps the notes of a part, and returns its plain view.
  Value adopt(std::string_view step, Noted&& part);
  // Takes members as they were written, and notes their order.
  void set_members(std::vector<Member> members);
  Decoded finish() &&;
};

// A view of the notes on one value, of which there may be none.
class Notes {
 public:
  Notes() = default;
  // `tree` is from parse_notes(), and must outlive the view.
  explicit Notes(const Value& tree) : tree_(tree.get_if<Object>()) {}

  Notes below(std::string_view key) const;
  Notes below(std::size_t index) const { return tree_ ? below(std::to_string(index)) : Notes(); }
  // Null if there is none.
  const std::string* text(std::string_view letter) const;
  std::vector<const Member*> in_written_order(const Object& members) const;

 private:
  const Object* tree_ = nullptr;
};

// Throws `corruption`.
Value parse_notes(std::string_view notes);

}  // namespace strata::protocol
