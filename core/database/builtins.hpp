// The tables, write hooks and commit observers that every database has. Free of state.
#pragma once

#include "core/extension/extensions.hpp"
#include "core/options.hpp"

namespace strata {

Extensions builtin_extensions(const DatabaseOptions& options);

}  // namespace strata
