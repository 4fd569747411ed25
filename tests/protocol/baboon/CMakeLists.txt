strata_test(baboon_test SOURCES baboon_test.cpp files_test.cpp forms_test.cpp LIBRARIES strata_protocol)
