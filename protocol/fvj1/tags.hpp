// fvj1's tags: which states each takes, and the view, the Object that stands for a tag in plain data:
// {"$type": "fvj1", "problem"?: true, "state": ..., "tag": "Map@1"}. Free of state.
#pragma once

#include <optional>
#include <string_view>

#include "core/model/value.hpp"

namespace strata::protocol::fabric {

inline constexpr std::string_view kViewTypeKey = "$type";
inline constexpr std::string_view kViewType = "fvj1";
inline constexpr std::string_view kProblemKey = "problem";
inline constexpr std::string_view kStateKey = "state";
inline constexpr std::string_view kTagKey = "tag";

inline constexpr std::string_view kHoleTag = "hole";
inline constexpr std::string_view kBigIntTag = "BigInt@1";
inline constexpr std::string_view kBytesTag = "Bytes@1";
inline constexpr std::string_view kSpecialNumberTag = "SpecialNumber@1";

// Whether it matches [A-Z][A-Za-z0-9]*@[1-9][0-9]*.
bool is_tag_name(std::string_view name);

// The Int, Float or Bytes that a tag with a String for its state stands for. Nothing if it has a view.
std::optional<Value> scalar_of(std::string_view tag, std::string_view state);

// Puts a state in its canonical form. False, with nothing changed, for one that the tag does not take.
bool settle_state(std::string_view tag, Value& state);

// Whether reading the tag that `view` describes would give `view` again. A hole must also be in its place.
bool is_faithful_view(const Value& view);
bool is_hole_view(const Value& view);
// Faithful, and no run of holes.
bool is_tagged_view(const Value& view);

// 0 unless it is a run of holes.
std::uint64_t holes_in_view(const Value& view);
// Throws `overflow` for a run that is too long to count.
Value view_of_holes(std::uint64_t count);

}  // namespace strata::protocol::fabric
