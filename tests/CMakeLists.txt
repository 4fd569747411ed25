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

foreach(folder model storage core config protocol fuzz client e2e cluster sdk bench)
  add_subdirectory(${folder})
endforeach()
