// The tables that say what is to be trimmed, and how far trimming has reached.
#pragma once

#include "core/extension/extensions.hpp"

namespace strata {

// Also adds a GcQueue.
void install_trimming(Extensions& extensions);

}  // namespace strata
