# Debian's own interpreter is the one that sees python3-msgpack.
set(STRATA_PYTHON /usr/bin/python3 CACHE FILEPATH "The Python that runs the end-to-end tests")

file(GLOB test_files CONFIGURE_DEPENDS test_*.py)
foreach(test_file ${test_files})
  get_filename_component(module ${test_file} NAME_WE)
  string(REGEX REPLACE "^test_" "e2e." name ${module})
  add_test(NAME ${name} COMMAND ${STRATA_PYTHON} -B -m unittest ${module}
           WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR})
  set_tests_properties(${name} PROPERTIES ENVIRONMENT STRATA_BINARY=${PROJECT_BINARY_DIR}/strata
                                          LABELS e2e TIMEOUT 300)
endforeach()
