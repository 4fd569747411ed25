// A CValue as a tree, and its plain view. It points into a pool of CTypes, and is as thread-safe as that.
#pragma once

#include "protocol/cvalue/ctype.hpp"

namespace strata::protocol::cvalue {

struct CValue {
  const CType* type = nullptr;
  // A primitive's.
  Value scalar;
  // Items; fields; keys and values in turn; or what a CUnion or CSome holds.
  std::vector<CValue> parts;
  // For a CProduct or CUnion: where each of `parts` stands in the type's structure.
  std::vector<std::size_t> positions;
  // The plain view that this was made from, if it was.
  const Value* source = nullptr;
  // Whether plain_view() took this CProduct for a JSON tag.
  bool is_tag = false;
};

// Whether the two are written alike.
bool identical(const CValue& a, const CValue& b);

enum class Tags : std::uint8_t { Apply, Ignore };

Value plain_view(CValue& value, Tags tags);

// Whether JSON would write this as a tag: Bytes, a Float that is not finite, or a look-alike Object.
bool needs_tag(const Value& plain);
// The `$type` of the tag for Bytes, a Float or an Object, and the `data` of the first two.
std::string_view tag_name_for(const Value& plain);
std::string tag_data_for(const Value& plain);

}  // namespace strata::protocol::cvalue
