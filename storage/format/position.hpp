#pragma once

#include <cstdint>

namespace strata::storage {

// The number of an entry in the commit log, from 0.
using Position = std::uint64_t;

}  // namespace strata::storage
