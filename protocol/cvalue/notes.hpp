// What a plain view leaves out of a CValue, in the stored form that docs/reference/encodings/cvalue.md
// describes. Free of state.
#pragma once

#include "protocol/cvalue/cvalue.hpp"

namespace strata::protocol::cvalue {

struct Written {
  CValue value;
  // What the writer's target came to for this value, which tells it from another target. Null without one.
  const CType* target = nullptr;
};

// `plain` is what plain_view() last made of the value.
std::string take_notes(const Written& written, const Value& plain);
// Throws `corruption` for notes that were not taken of this plain view.
Written restore(const Value& plain, std::string_view notes, CTypes& types);

}  // namespace strata::protocol::cvalue
