# `scripts/install test` brings Node and the packages. Where the machine's own Node is too old, it is in .cache.
get_filename_component(package ${CMAKE_CURRENT_SOURCE_DIR} DIRECTORY)

function(typescript_test name)
  add_test(NAME sdk.typescript.${name} COMMAND env ${ARGN} WORKING_DIRECTORY ${package})
  set_tests_properties(sdk.typescript.${name} PROPERTIES LABELS sdk TIMEOUT 600
    ENVIRONMENT "STRATA_BINARY=${PROJECT_BINARY_DIR}/strata;NO_COLOR=1"
    ENVIRONMENT_MODIFICATION PATH=path_list_prepend:${PROJECT_SOURCE_DIR}/.cache/node/node_modules/.bin)
endfunction()

typescript_test(build npm run build)
set_tests_properties(sdk.typescript.build PROPERTIES FIXTURES_SETUP typescript_dist)

file(GLOB test_files CONFIGURE_DEPENDS *.test.ts)
foreach(test_file ${test_files})
  get_filename_component(name ${test_file} NAME_WE)
  typescript_test(${name} node_modules/.bin/vitest run ${test_file})
endforeach()
set_tests_properties(sdk.typescript.package PROPERTIES FIXTURES_REQUIRED typescript_dist)
