// The inside of a record, the same for every table. Free of state.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "core/model/value.hpp"
#include "core/options.hpp"
#include "storage/format/record.hpp"

namespace strata {

// The views point into a record.
struct Payload {
  // A cell's Counter, a trace's parent, a stream's last Sequence.
  std::uint64_t number = 0;
  // An event's or trace's type, a vector's components.
  std::string_view label;
  // The type that the writer declared for the value, if its encoding has types.
  std::string_view written_type;
  // The user's value, as compact MessagePack.
  std::string_view packed;
};

Payload decode_payload(std::string_view encoded);
inline Payload payload_of(const storage::Record& record) { return decode_payload(record.payload()); }
std::string encode_payload(const Payload& payload);
// Packs `value` behind the other fields. Throws Error if it is over a limit.
std::string encode_payload(const Payload& fields, const Value& value, const Limits& limits);

// Throws `value_too_large` for a stored value of this size.
void check_size(std::size_t size, const Limits& limits);
// Throws `nesting_too_deep` for a stored value nested this deep.
void check_nesting(std::size_t depth, const Limits& limits);

}  // namespace strata
