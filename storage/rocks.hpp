// What the log and the index share of RocksDB. For this folder's source files only.
#pragma once

#include <rocksdb/db.h>

#include <filesystem>
#include <memory>

namespace strata::storage {

// Throws the Failure that a bad status stands for.
void check(const rocksdb::Status& status);

std::unique_ptr<rocksdb::DB> open_rocksdb(rocksdb::Options options, const std::filesystem::path& folder);

inline std::string_view view_of(const rocksdb::Slice& slice) { return {slice.data(), slice.size()}; }

}  // namespace strata::storage
