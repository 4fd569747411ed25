strata_test(cluster_test PREFIX cluster. SOURCES etcd_log_test.cpp replica_test.cpp trim_bounds_test.cpp
                                                 ../storage/log_contract.cpp
            LIBRARIES strata_cluster)

file(GLOB test_files CONFIGURE_DEPENDS test_*.py)
foreach(test_file ${test_files})
  get_filename_component(module ${test_file} NAME_WE)
  string(REGEX REPLACE "^test_" "cluster." name ${module})
  add_test(NAME ${name} COMMAND ${STRATA_PYTHON} -B -m unittest ${module}
           WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR})
  set_tests_properties(
    ${name} PROPERTIES ENVIRONMENT "STRATA_BINARY=${PROJECT_BINARY_DIR}/strata;PYTHONPATH=${PROJECT_SOURCE_DIR}/tests/e2e"
                       RUN_SERIAL ON TIMEOUT 600)
endforeach()
