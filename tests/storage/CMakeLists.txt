strata_test(storage_test SOURCES durability_test.cpp log_test.cpp model_test.cpp LIBRARIES strata_storage)
