strata_test(core_test SOURCES session_test.cpp LIBRARIES strata_core)
