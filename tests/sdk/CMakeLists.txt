strata_python_tests(sdk PYTHONPATH ${PROJECT_SOURCE_DIR}/client/python:${PROJECT_SOURCE_DIR}/tests/e2e
                    PROPERTIES LABELS sdk TIMEOUT 300)

set_tests_properties(
  sdk.across_clients
  PROPERTIES FIXTURES_REQUIRED typescript_dist ENVIRONMENT_MODIFICATION
             PATH=path_list_prepend:${PROJECT_SOURCE_DIR}/.cache/node/node_modules/.bin)
