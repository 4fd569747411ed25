strata_test(
  storage_test
  SOURCES disk_image.cpp
          faulty_disk.cpp
          store_durability_test.cpp
          store_faults_test.cpp
          store_power_loss_test.cpp
          store_test.cpp
          base/write_throttle_test.cpp
          memtable/memtable_test.cpp
          memtable/row_cache_test.cpp
          wal/local_log_test.cpp
          wal/log_contract.cpp
  LIBRARIES strata_storage PkgConfig::RocksDB)
