strata_test(cluster_test PREFIX cluster. SOURCES etcd_log_test.cpp replica_test.cpp trim_bounds_test.cpp
                                                 ../storage/log_contract.cpp
            LIBRARIES strata_cluster)

strata_python_tests(cluster PYTHONPATH ${PROJECT_SOURCE_DIR}/tests/e2e PROPERTIES RUN_SERIAL ON TIMEOUT 600)
