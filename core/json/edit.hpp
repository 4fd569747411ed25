// Edits to a decoded document. Free of state.
#pragma once

#include "core/json/path.hpp"
#include "core/model/value.hpp"

namespace strata::json {

// Null where the path leads nowhere.
Value* locate(Value& root, std::span<const Step> path);
// The value at the path, made as a Null with its missing parents if need be. Throws InvalidPath.
Value& make_place(Value& root, std::span<const Step> path);
// Takes out what is at a path other than the root; nothing where it leads nowhere.
std::optional<Value> remove(Value& root, std::span<const Step> path);
// RFC 7396.
void merge_into(Value& target, Value patch);

}  // namespace strata::json
