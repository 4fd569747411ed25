add_executable(strata_load load/main.cpp load/options.cpp load/resp.cpp load/workloads.cpp)
target_compile_options(strata_load PRIVATE ${STRATA_WARNINGS} $<$<BOOL:${STRATA_WERROR}>:-Werror>)
target_link_libraries(strata_load PRIVATE strata_bench fmt::fmt)
set_target_properties(strata_load PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

add_test(NAME bench.load COMMAND ${STRATA_PYTHON} -B -m unittest test_load
         WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR})
set_tests_properties(bench.load PROPERTIES ENVIRONMENT STRATA_BUILD_DIR=${PROJECT_BINARY_DIR} TIMEOUT 300)
