strata_test(fvj1_test SOURCES fvj1_test.cpp LIBRARIES strata_protocol)
