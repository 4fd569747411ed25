strata_test(model_test SOURCES model_test.cpp LIBRARIES strata_model)
