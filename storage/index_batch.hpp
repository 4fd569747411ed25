#pragma once

#include <span>

#include "storage/record.hpp"

namespace rocksdb {
class WriteBatch;
}

namespace strata::storage {

// Adds the index rows that stand for these commits, which are whole and oldest first.
void add_index_rows(rocksdb::WriteBatch& batch, std::span<const Record* const> records);

}  // namespace strata::storage
