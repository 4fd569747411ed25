strata_test(storage_test SOURCES disk_image.cpp durability_test.cpp fault_test.cpp faulty_disk.cpp log_contract.cpp log_test.cpp model_test.cpp
                                write_throttle_test.cpp power_loss_test.cpp
            LIBRARIES strata_storage PkgConfig::RocksDB)
