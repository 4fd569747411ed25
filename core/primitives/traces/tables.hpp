// The tables of traces, which are one stream in each run.
#pragma once

#include "core/extension/extensions.hpp"

namespace strata {

inline constexpr Table kTracesTable{5};
inline constexpr Table kTraceHeadsTable{18};
// See trace_links.hpp.
inline constexpr Table kTraceChildrenTable{19};
// See trace_map.hpp.
inline constexpr Table kMergedTracesTable{70};

namespace traces {

void install(Extensions& extensions);

}  // namespace traces
}  // namespace strata
