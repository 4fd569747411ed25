strata_layer(
  strata_storage
  cursor.cpp
  data_folder.cpp
  erasures.cpp
  head_cache.cpp
  index.cpp
  index_batch.cpp
  index_files.cpp
  index_handle.cpp
  index_options.cpp
  index_rows.cpp
  indexer.cpp
  local_log.cpp
  log_entry.cpp
  log_segment.cpp
  log_writer.cpp
  overlay.cpp
  record.cpp
  rocks.cpp
  store.cpp
  verify.cpp)
target_link_libraries(strata_storage PRIVATE PkgConfig::RocksDB absl::flat_hash_set absl::btree absl::hash absl::cleanup absl::function_ref ZLIB::ZLIB
                      PUBLIC Threads::Threads)
