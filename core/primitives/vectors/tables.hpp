// The tables of vectors, and of the collections that they are in.
#pragma once

#include "core/extension/extensions.hpp"

namespace strata {

inline constexpr Table kVectorsTable{6};
inline constexpr Table kCollectionsTable{20};

namespace vectors {

void install(Extensions& extensions);

}  // namespace vectors
}  // namespace strata
