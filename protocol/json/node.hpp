// JSON as it was written: members in their order, numbers as text, and no tags. It is what the typed
// encodings read. A node owns all that it holds.
#pragma once

#include <string>
#include <vector>

#include "core/model/value_builder.hpp"
#include "protocol/output.hpp"

namespace strata::protocol {

struct JsonNode {
  enum class Kind : std::uint8_t { Null, Bool, Number, String, Array, Object };

  Kind kind = Kind::Null;
  // A number as it was written, a string's content, `true` or `false`.
  std::string text;
  // An array's items, or an object's members. Of duplicate keys the last wins, in the place of the first.
  std::vector<JsonNode> items;
  // Its key, if it is an object's member.
  std::string key;

  bool is(Kind other) const { return kind == other; }
  // An object's member; null if there is none, or if this is no object. It looks at each in turn.
  const JsonNode* find(std::string_view name) const;
};

// For messages: "a number", "an object".
std::string_view name_of(JsonNode::Kind kind);

// Throws Error: `malformed`, or a limit's.
JsonNode parse_json(std::string_view text, BuildLimits limits = {});
void write_json(const JsonNode& node, Output& out);
// Numbers become Ints and Floats as in Strata's JSON, but an object is always an Object. Throws `malformed`.
Value untagged_value(const JsonNode& node);

}  // namespace strata::protocol
