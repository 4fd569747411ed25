set(search_path ${PROJECT_SOURCE_DIR}/client/python:${PROJECT_SOURCE_DIR}/tests/e2e)

file(GLOB test_files CONFIGURE_DEPENDS test_*.py)
foreach(test_file ${test_files})
  get_filename_component(module ${test_file} NAME_WE)
  string(REGEX REPLACE "^test_" "sdk." name ${module})
  add_test(NAME ${name} COMMAND ${STRATA_PYTHON} -B -m unittest ${module}
           WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR})
  set_tests_properties(
    ${name} PROPERTIES ENVIRONMENT "STRATA_BINARY=${PROJECT_BINARY_DIR}/strata;PYTHONPATH=${search_path}"
                       LABELS sdk TIMEOUT 300)
endforeach()

set_tests_properties(
  sdk.across_clients
  PROPERTIES FIXTURES_REQUIRED typescript_dist ENVIRONMENT_MODIFICATION
             PATH=path_list_prepend:${PROJECT_SOURCE_DIR}/.cache/node/node_modules/.bin)
