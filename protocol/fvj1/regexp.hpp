// What is checked of an ECMAScript regular expression. Free of state.
#pragma once

#include <string_view>

namespace strata::protocol::fabric {

// Whether the flags are allowed, and the groups and classes balance. It is no full parse.
bool is_sound_regexp(std::string_view source, std::string_view flags);

}  // namespace strata::protocol::fabric
