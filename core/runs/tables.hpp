// The tables that say which runs there are, how they are related, and which requests they have answered.
#pragma once

#include "core/extension/extensions.hpp"

namespace strata::runs {

void install(Extensions& extensions);

}  // namespace strata::runs
