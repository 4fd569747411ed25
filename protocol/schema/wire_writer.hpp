// Writes JSON's brackets, commas and keys around parts that a codec writes. Free of state.
#pragma once

#include "protocol/json/scalars.hpp"
#include "protocol/schema/note_tree.hpp"

namespace strata::protocol {

// Writes a key, after a comma unless it is its object's first.
inline void write_key(std::string_view key, bool& is_first, Output& out) {
  if (!is_first) out.put(',');
  is_first = false;
  write_json_string(out, key);
  out.put(':');
}

// `write` takes a part and its notes.
void write_items(const Array& items, Notes notes, Output& out, const auto& write) {
  out.put('[');
  for (std::size_t i = 0; i < items.size(); ++i) {
    if (i > 0) out.put(',');
    write(items[i], notes.below(i));
  }
  out.put(']');
}

void write_members(const Object& members, Notes notes, Output& out, const auto& write) {
  out.put('{');
  bool is_first = true;
  for (const Member* member : notes.in_written_order(members)) {
    write_key(member->key, is_first, out);
    write(member->value, notes.below(member->key));
  }
  out.put('}');
}

}  // namespace strata::protocol
