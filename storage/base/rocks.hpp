// What the log and the version store share of RocksDB. For this folder's source files only.
#pragma once

#include <rocksdb/status.h>

#include "storage/base/failure.hpp"

namespace strata::storage {

Failure failure_from(const rocksdb::Status& bad);
// Whether the disk is full or read-only, and so can still be read.
bool is_unwritable(const Failure& failure);

inline void check(const rocksdb::Status& status) {
  if (!status.ok()) throw failure_from(status);
}

inline std::string_view view_of(const rocksdb::Slice& slice) { return {slice.data(), slice.size()}; }

}  // namespace strata::storage
