cmake_minimum_required(VERSION 3.22)
project(Strata VERSION 0.1.0 DESCRIPTION "A versioned database for the state of agents and services" LANGUAGES CXX)

option(STRATA_TESTS "Build the tests and benchmarks" OFF)
option(STRATA_FUZZ "Build the fuzzer, with Clang, in place of the tests" OFF)
option(STRATA_BY_FOLDER "Compile each folder as one unit: far faster from cold, slower after a small edit" ON)
option(STRATA_ASSERTIONS "Check assertions in a release build, as every other build type does" OFF)
option(STRATA_WERROR "Treat compiler warnings in the source as errors" OFF)

set(STRATA_SANITIZE "" CACHE STRING "Build with a sanitizer: address, which includes undefined, or thread")

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
# -O3 compiles slower and has not been shown to serve faster.
set(CMAKE_CXX_FLAGS_RELEASE "-O2 -DNDEBUG")
# In `T x = a; try { x = f(); } catch (...) {}`, GCC 12 drops the first store, so x is garbage if f throws.
add_compile_options($<$<CXX_COMPILER_ID:GNU>:-fno-tree-dse>)

if(STRATA_ASSERTIONS)
  add_compile_definitions(STRATA_ASSERTIONS)
endif()

if(STRATA_SANITIZE)
  string(REPLACE address address,undefined sanitizers ${STRATA_SANITIZE})
  add_compile_options(-fsanitize=${sanitizers} -fno-sanitize-recover=all -g1)
  add_link_options(-fsanitize=${sanitizers})
endif()

find_program(CCACHE ccache)
if(CCACHE)
  set(CMAKE_CXX_COMPILER_LAUNCHER ${CCACHE})
endif()

include(cmake/Dependencies.cmake)
include(cmake/Layer.cmake)

add_subdirectory(storage)
add_subdirectory(core)
add_subdirectory(config)
add_subdirectory(protocol)
add_subdirectory(client)
add_subdirectory(cluster)
add_subdirectory(server)
add_subdirectory(packaging)

if(STRATA_FUZZ)
  add_subdirectory(tests/fuzz)
elseif(STRATA_TESTS)
  enable_testing()
  add_subdirectory(tests)
  add_subdirectory(client/typescript/test)
endif()

if(STRATA_BY_FOLDER)
  strata_compile_by_folder(${PROJECT_SOURCE_DIR})
endif()
