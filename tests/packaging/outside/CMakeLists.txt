cmake_minimum_required(VERSION 3.22)
project(Outside CXX)

find_package(Strata 0.1 REQUIRED)

add_executable(embedded embedded.cpp)
target_link_libraries(embedded PRIVATE Strata::core)

add_executable(remote example.cpp)
target_link_libraries(remote PRIVATE Strata::client)
