// How RocksDB is set up for the version store. For this folder's source files.
#pragma once

#include <rocksdb/options.h>

#include "storage/versions/version_store.hpp"

namespace strata::storage {

rocksdb::Options rocks_options(RocksMemory memory, rocksdb::Env& env);

// Merging more files at once rewrites each row less often, but until then every seek looks into each.
enum class Merging : std::uint8_t { Prompt, Deferred };
// It is prompt at first.
void set_merging(rocksdb::DB& db, Merging merging);

}  // namespace strata::storage
