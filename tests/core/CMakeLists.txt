strata_test(core_test SOURCES brevity_test.cpp changes_test.cpp model_test.cpp race_test.cpp session_test.cpp
                              upkeep_test.cpp
            LIBRARIES strata_core fmt::fmt)

strata_test(search_test SOURCES search_test.cpp LIBRARIES strata_core)

add_executable(embedded_example embedded.cpp)
target_link_libraries(embedded_example PRIVATE strata_core)
