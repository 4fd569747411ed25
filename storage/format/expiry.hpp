#pragma once

#include <string>

#include "storage/format/record.hpp"

namespace strata::storage {

// Some version of this key was written with an expiry. It may have been replaced since.
struct Expiry {
  Space space;
  std::string key;
  Time time = 0;
  // Where the next look for expiries should start. Positions sort by time.
  std::string next_position;
};

}  // namespace strata::storage
