strata_test(baboon_test SOURCES baboon_test.cpp LIBRARIES strata_protocol)
