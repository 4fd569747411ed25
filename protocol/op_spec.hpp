// What a client needs to know of an op. The server's op table is made of these, and the CLI builds its
// commands from them. The text they point at is static.
#pragma once

#include <cstdint>
#include <string_view>
#include <vector>

namespace strata::protocol {

enum class ParamType : std::uint8_t {
  Any,  // any Value
  Bool,
  Int,
  String,
  Strings,  // an Array of Strings
  Object,
  Array,
  Version,  // an Int, or a tagged Version
  Vector,   // an Array of numbers, or Bytes of little-endian float32
};

enum class Presence : std::uint8_t {
  Required,
  Optional,  // null counts as left out
  Nullable,  // optional, and null is a value
};

// What a parameter is to a typed encoding.
enum class Role : std::uint8_t {
  Plain,        // Strata's JSON
  Stored,       // a user's data, to be stored
  StoredByKey,  // an Object of such, each under its key
  Compared,     // a user's data, to be compared with what is stored
  Patch,        // plain, unless it is unmistakably typed
  Steps,        // an Array of {op, params}
};

struct ParamSpec {
  std::string_view name;
  ParamType type = ParamType::Any;
  Presence presence = Presence::Required;
  std::string_view summary;
  Role role = Role::Plain;

  bool holds_data() const { return role != Role::Plain && role != Role::Steps; }
};

// What a result holds, for those who render it: a user's data may look like any of these.
enum class ResultShape : std::uint8_t {
  Nothing,        // always null
  Plain,          // an ordinary Value; null means missing
  Data,           // a user's Value, or null for missing too; `versioned_twin` tells the two apart
  DataList,       // an Array of Data
  Version,        // a Version, or null
  Versioned,      // {value, version, timestamp}, or null
  VersionedList,  // an Array of Versioned; a deletion has no value
  Report,         // Strata's own structure: a Version is one, except under value, metadata or results
};

struct OpSpec {
  std::string_view name;
  std::string_view summary;
  // The op's own parameters, then those that all ops of its kind take.
  std::vector<ParamSpec> params;
  ResultShape shape = ResultShape::Nothing;
  std::string_view result;
  bool writes = false;
  std::string_view versioned_twin;
};

}  // namespace strata::protocol
