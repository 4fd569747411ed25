strata_layer(
  strata_storage
  cursor.cpp
  store.cpp
  verify.cpp
  base/rocks.cpp
  format/data_folder.cpp
  format/log_entry.cpp
  format/record.cpp
  format/rows.cpp
  memtable/memtable.cpp
  memtable/row_cache.cpp
  versions/erasures.cpp
  versions/flush_batch.cpp
  versions/flusher.cpp
  versions/rocks_files.cpp
  versions/rocks_handle.cpp
  versions/rocks_options.cpp
  versions/version_store.cpp
  wal/local_log.cpp
  wal/log_segment.cpp
  wal/log_writer.cpp)
target_link_libraries(strata_storage PRIVATE PkgConfig::RocksDB absl::flat_hash_set absl::btree absl::hash absl::cleanup absl::function_ref ZLIB::ZLIB
                      PUBLIC Threads::Threads)
