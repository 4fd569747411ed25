// The options of a Baboon schema. Free of state.
#pragma once

#include "core/model/type.hpp"

namespace strata::protocol::baboon {

// Maps names to the sources of a model's other files.
inline constexpr std::string_view kFilesOption = "files";

struct Options {
  bool has_hex_bytes = false;
  bool wraps_branches = false;
};

// The defaults for no schema, or one of another language. Throws `bad_param`.
Options options_of(const Schema* schema);

}  // namespace strata::protocol::baboon
