// The version store as RocksDB's files: how they are opened, added to and copied. For this folder's source
// files.
#pragma once

#include "storage/versions/flush_batch.hpp"
#include "storage/versions/version_store.hpp"

namespace rocksdb {
class WriteBatch;
}

namespace strata::storage {

// What ingest() needs of the file system, on top of `base`, or of the real one if that is null.
std::unique_ptr<rocksdb::Env> rocks_env(rocksdb::Env* base);
std::unique_ptr<rocksdb::DB> open_rocks_files(const std::filesystem::path& folder, RocksMemory memory,
                                              rocksdb::Env& env);
// Writes nothing.
std::unique_ptr<rocksdb::DB> read_rocks_files(const std::filesystem::path& folder, RocksMemory memory,
                                              rocksdb::Env& env);
bool has_rocks_files(const std::filesystem::path& folder, rocksdb::Env& env);
// Throws unless the disk takes about as much as open_rocks_files() writes.
void check_room_for_flush(const std::filesystem::path& folder, rocksdb::Env& env);

// Those of the first level, each of which spans all keys.
int unmerged_files(rocksdb::DB& db);
// Whether RocksDB is holding writes back, to let compaction catch up.
bool is_behind(rocksdb::DB& db);
// Waits while compaction is behind, unless that is because it fails.
void write_to_buffer(rocksdb::DB& db, rocksdb::WriteBatch& batch);
// Adds the rows as one synced file, after saving all that was written before.
void ingest(rocksdb::DB& db, const FlushBatch& rows);
enum class Tables : std::uint8_t { Copied, Linked };
// Of what has been saved.
void copy_rocks_files(rocksdb::DB& db, const std::filesystem::path& folder, Tables tables);

}  // namespace strata::storage
