// Picks between walking an index's graph and scanning its codes, and finds the nodes that may be among the
// nearest. Free of state.
#pragma once

#include "core/primitives/vectors/search/vector_index.hpp"

namespace strata::search {

struct Candidate {
  // The true distance is at least this.
  double lower = 0;
  const VectorIndex* index = nullptr;
  NodeId node = 0;
};

struct Plan {
  std::size_t k = 0;
  bool exact = false;
  std::optional<std::size_t> ef;
  // Whether `accept` may refuse many of the nodes that are alive.
  bool is_selective = false;
};

// Adds at least k of the nodes that `accept` takes, or all. After a scan, the k nearest are among them.
void find_candidates(const VectorIndex& index, Codes::Code query, const Plan& plan, Accept accept,
                     std::vector<Candidate>& into);

}  // namespace strata::search
