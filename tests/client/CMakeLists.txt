strata_test(client_test SOURCES client_test.cpp failover_test.cpp handle_test.cpp value_conversion_test.cpp
            LIBRARIES strata_client)
target_compile_definitions(client_test PRIVATE STRATA_BINARY="$<TARGET_FILE:strata>")
add_dependencies(client_test strata)

strata_test(bench_test SOURCES bench/histogram_test.cpp bench/pattern_test.cpp bench/tally_test.cpp
            LIBRARIES strata_bench)

add_executable(client_example example.cpp)
target_link_libraries(client_example PRIVATE strata_client)

add_executable(client_values values.cpp)
target_link_libraries(client_values PRIVATE strata_client)
