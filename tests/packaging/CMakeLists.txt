strata_python_tests(packaging PYTHONPATH ${PROJECT_SOURCE_DIR}/tests/e2e PROPERTIES TIMEOUT 300)
