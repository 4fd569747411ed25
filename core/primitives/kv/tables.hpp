// The table of keys and values.
#pragma once

#include "core/extension/extensions.hpp"

namespace strata {

inline constexpr Table kKvTable{1};

namespace kv {

void install(Extensions& extensions);

}  // namespace kv
}  // namespace strata
