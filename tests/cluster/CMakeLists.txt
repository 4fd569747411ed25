strata_test(cluster_test PREFIX cluster.
            SOURCES log/etcd_log_test.cpp membership/reports_test.cpp replication/two_replicas_test.cpp
                    ../storage/wal/log_contract.cpp
            LIBRARIES strata_cluster)

strata_python_tests(cluster PYTHONPATH ${PROJECT_SOURCE_DIR}/tests/e2e PROPERTIES RUN_SERIAL ON TIMEOUT 600)
