strata_python_tests(e2e PROPERTIES LABELS e2e TIMEOUT 300)
