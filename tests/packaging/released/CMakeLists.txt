cmake_minimum_required(VERSION 3.22)
project(Released CXX)

find_package(Strata 0.1 REQUIRED)

add_executable(core core.cpp)
target_link_libraries(core PRIVATE Strata::core)

add_executable(client client.cpp)
target_link_libraries(client PRIVATE Strata::client)
