// A fork copies nothing: a key that it has not written is read from its parent as of the fork, and so on up.
#pragma once

#include <algorithm>
#include <span>

#include "storage/format/record.hpp"

namespace strata::storage {

struct Ancestor {
  std::uint64_t branch = 0;
  // The last of its commits that shows through. All of the fork's own commits are later.
  TxnId upto = 0;
};

// Nearest first. A branch always has the same one.
using Lineage = std::span<const Ancestor>;

inline Place place_in(const Ancestor& ancestor, const Place& place) {
  return {{ancestor.branch, place.space.table}, place.key, std::min(place.version, ancestor.upto)};
}

}  // namespace strata::storage
