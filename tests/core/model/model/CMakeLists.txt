strata_test(model_test SOURCES model_test.cpp type_test.cpp LIBRARIES strata_model)
