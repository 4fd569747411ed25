// The options of a Baboon schema. Free of state.
#pragma once

#include "core/model/type.hpp"

namespace strata::protocol::baboon {

struct Options {
  bool has_hex_bytes = false;
  bool wraps_branches = false;
};

// The defaults for no schema, or one of another language. Throws `bad_param`.
Options options_of(const Schema* schema);

}  // namespace strata::protocol::baboon
