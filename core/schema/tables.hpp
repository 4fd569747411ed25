// The tables of schemas and bindings, and the hook that holds every write to them.
#pragma once

#include "core/extension/extensions.hpp"
#include "core/options.hpp"

namespace strata::schemas {

// Also adds a SchemaCache.
void install(Extensions& extensions, SchemaCompiler compiler);

}  // namespace strata::schemas
