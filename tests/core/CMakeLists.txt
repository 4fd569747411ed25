strata_test(model_test SOURCES model/model_test.cpp model/type_test.cpp LIBRARIES strata_model)

strata_test(
  core_test
  SOURCES context/inline_budget_test.cpp
          database/session_test.cpp
          expiry/expiry_test.cpp
          extension/new_table_test.cpp
          extension/write_path_test.cpp
          feed/changes_test.cpp
          runs/receipts_test.cpp
          simulation/simulation_test.cpp
          trim/trim_test.cpp
          txn/race_test.cpp
  LIBRARIES strata_core fmt::fmt)

strata_test(search_test SOURCES primitives/vectors/codes_test.cpp primitives/vectors/search_test.cpp
            LIBRARIES strata_core)

add_executable(embedded_example embedded.cpp)
target_link_libraries(embedded_example PRIVATE strata_core)
