// What must hold for any value that a parser gave. Free of state.
#pragma once

#include "protocol/typed/data_codec.hpp"
#include "tests/fuzz/target.hpp"

namespace strata::fuzz {

// Deeper values are refused before they are stored or written.
bool is_storable(const Value& value);

// It comes back the same from each untyped encoding, and from storage.
void require_plain_trips(const Value& value);

// Nothing if the codec refuses the text, or the plain view does not fit the target.
std::optional<protocol::Decoded> read_typed(const protocol::DataCodec& codec, std::string_view wire,
                                            protocol::Target target);
// Nothing if the codec cannot say it under this target, or it is too long.
std::optional<std::string> write_typed(const protocol::DataCodec& codec, const protocol::Decoded& value,
                                       protocol::Target target);

// Each typed encoding can read what it writes for this plain view, which fits the target.
void require_typed_trips(const Value& plain, protocol::Target target);

}  // namespace strata::fuzz
