find_package(GTest REQUIRED)
include(GoogleTest)

# strata_test(NAME [PREFIX TEXT] SOURCES ... LIBRARIES ...): one GoogleTest program.
function(strata_test name)
  cmake_parse_arguments(ARG "" "PREFIX" "SOURCES;LIBRARIES" ${ARGN})
  add_executable(${name} ${ARG_SOURCES})
  target_link_libraries(${name} PRIVATE ${ARG_LIBRARIES} GTest::gmock GTest::gtest_main)
  # Optimising assertion macros costs more time than it saves.
  target_compile_options(${name} PRIVATE -O0)
  gtest_discover_tests(${name} TEST_PREFIX "${ARG_PREFIX}" DISCOVERY_MODE PRE_TEST PROPERTIES TIMEOUT 300)
endfunction()

# Debian's own interpreter is the one that sees python3-msgpack.
set(STRATA_PYTHON /usr/bin/python3 CACHE FILEPATH "The Python that runs the end-to-end tests")

# strata_python_tests(GROUP [PYTHONPATH FOLDERS] PROPERTIES ...): each test_NAME.py here, as the test GROUP.NAME.
function(strata_python_tests group)
  cmake_parse_arguments(ARG "" "PYTHONPATH" "PROPERTIES" ${ARGN})
  set(environment STRATA_BINARY=${PROJECT_BINARY_DIR}/strata)
  if(ARG_PYTHONPATH)
    list(APPEND environment PYTHONPATH=${ARG_PYTHONPATH})
  endif()
  file(GLOB test_files CONFIGURE_DEPENDS test_*.py)
  foreach(test_file ${test_files})
    get_filename_component(module ${test_file} NAME_WE)
    string(REGEX REPLACE "^test_" "${group}." name ${module})
    add_test(NAME ${name} COMMAND ${STRATA_PYTHON} -B -m unittest ${module}
             WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR})
    set_tests_properties(${name} PROPERTIES ENVIRONMENT "${environment}" ${ARG_PROPERTIES})
  endforeach()
endfunction()

foreach(folder storage core config protocol fuzz client server e2e packaging cluster sdk bench)
  add_subdirectory(${folder})
endforeach()
