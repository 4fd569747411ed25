// The tables of state cells.
#pragma once

#include "core/extension/extensions.hpp"

namespace strata {

inline constexpr Table kCellsTable{3};
// The Counter of each cell's last deletion. See cells.hpp.
inline constexpr Table kDeletedCellsTable{16};

namespace state {

void install(Extensions& extensions);

}  // namespace state
}  // namespace strata
