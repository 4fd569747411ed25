// What an import needs beyond core/vectors.hpp. One thread at a time, as the transaction is.
#pragma once

#include "core/vectors.hpp"

namespace strata::vectors {

// Creates it unless it is there with this shape. Throws `already_exists` if it has another.
void ensure_collection(Transaction& txn, std::string_view name, std::int64_t dim, Metric metric);

}  // namespace strata::vectors
