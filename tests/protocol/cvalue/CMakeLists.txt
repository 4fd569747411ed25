strata_test(cvalue_test SOURCES codec_test.cpp schema_test.cpp LIBRARIES strata_protocol)
