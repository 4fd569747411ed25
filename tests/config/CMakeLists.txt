strata_test(config_test SOURCES settings_test.cpp LIBRARIES strata_config)
target_compile_definitions(config_test PRIVATE STRATA_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
