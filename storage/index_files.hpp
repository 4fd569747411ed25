// The index as RocksDB's files: how they are laid out, added to and copied. For this folder's source files.
#pragma once

#include "storage/index.hpp"
#include "storage/index_batch.hpp"

namespace strata::storage {

// What ingest() needs of the file system, on top of `base`, or of the real one if that is null.
std::unique_ptr<rocksdb::Env> index_env(rocksdb::Env* base);
std::unique_ptr<rocksdb::DB> open_index_files(const std::filesystem::path& folder, IndexMemory memory,
                                              rocksdb::Env* env);

// Whether RocksDB is slowing writes down, to let compaction catch up.
bool is_behind(rocksdb::DB& db);
// Adds the rows as one synced file, after saving all that was written before.
void ingest(rocksdb::DB& db, const IndexBatch& rows);
// Real copies, since a link would share any later damage.
void copy_index_files(rocksdb::DB& db, const std::filesystem::path& folder);

}  // namespace strata::storage
