// Edits to a decoded document. Free of state.
#pragma once

#include "core/json/path.hpp"
#include "core/model/json_view.hpp"

namespace strata::json {

// Null where the path leads nowhere.
Value* locate(Value& root, std::span<const Step> path, const View& view = {});
// The value at the path, made as a Null with its missing parents if need be. Throws InvalidPath.
Value& make_place(Value& root, std::span<const Step> path, const View& view = {});
// Takes out what is at a path other than the root; nothing where it leads nowhere.
std::optional<Value> remove(Value& root, std::span<const Step> path, const View& view = {});
// RFC 7396.
void merge_into(Value& target, Value patch, const View& view = {});
// Throws `not_a_container` if the path goes into a tagged value.
void refuse_path_into_tag(Value& root, std::span<const Step> path, const View& view);

}  // namespace strata::json
