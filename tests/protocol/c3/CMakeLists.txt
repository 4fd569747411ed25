strata_test(c3_test SOURCES c3_test.cpp LIBRARIES strata_protocol)
