// Brings a client's MessagePack into the stored form without building a Value, which may take forty times the
// room. Free of state.
#pragma once

#include <string>
#include <string_view>

#include "core/options.hpp"

namespace strata {

struct Repacked {
  std::string packed;
  // Whether it may be stored as a document: an Object with no Bytes or non-finite Floats, and with all keys
  // in order.
  bool is_document = false;
};

// Throws Error: `malformed`, or that of a limit on stored values.
Repacked repack(std::string_view message_pack, const Limits& limits);

}  // namespace strata
