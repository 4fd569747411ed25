#include "core/database/builtins.hpp"

#include "core/expiry/hooks.hpp"
#include "core/feed/watchers.hpp"
#include "core/primitives/documents/tables.hpp"
#include "core/primitives/events/tables.hpp"
#include "core/primitives/kv/tables.hpp"
#include "core/primitives/state/tables.hpp"
#include "core/primitives/traces/tables.hpp"
#include "core/primitives/vectors/search/written_collections.hpp"
#include "core/primitives/vectors/tables.hpp"
#include "core/runs/tables.hpp"
#include "core/schema/tables.hpp"
#include "core/trim/tables.hpp"

namespace strata {

Extensions builtin_extensions(const DatabaseOptions& options) {
  Extensions extensions;
  // First, so that a write is refused before any other hook has acted on it.
  schemas::install(extensions, options.compile_schema);
  runs::install(extensions);
  install_expiry(extensions);
  install_trimming(extensions);
  install_watchers(extensions);

  documents::install(extensions);
  events::install(extensions);
  kv::install(extensions);
  state::install(extensions);
  traces::install(extensions);
  vectors::install(extensions);
  search::install(extensions);
  return extensions;
}

}  // namespace strata
