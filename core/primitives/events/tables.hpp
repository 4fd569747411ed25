// The tables of event streams: their entries, and a head for each stream.
#pragma once

#include "core/extension/extensions.hpp"

namespace strata {

inline constexpr Table kEventsTable{4};
inline constexpr Table kEventHeadsTable{17};

namespace events {

void install(Extensions& extensions);

}  // namespace events
}  // namespace strata
