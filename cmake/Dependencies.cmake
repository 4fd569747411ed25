find_package(Threads REQUIRED)
find_package(PkgConfig REQUIRED)
find_package(Boost 1.74 REQUIRED)
find_package(absl REQUIRED)
find_package(fmt REQUIRED)
find_package(spdlog REQUIRED)
find_package(tomlplusplus REQUIRED)
find_package(OpenSSL REQUIRED)
pkg_check_modules(RocksDB REQUIRED IMPORTED_TARGET rocksdb)
pkg_check_modules(LibEdit REQUIRED IMPORTED_TARGET libedit)
find_path(MSGPACK_INCLUDE_DIR msgpack.hpp REQUIRED)
find_path(RAPIDJSON_INCLUDE_DIR rapidjson/reader.h REQUIRED)

add_library(strata_msgpack INTERFACE)
target_include_directories(strata_msgpack SYSTEM INTERFACE ${MSGPACK_INCLUDE_DIR})
target_link_libraries(strata_msgpack INTERFACE Boost::headers)

add_library(strata_rapidjson INTERFACE)
target_include_directories(strata_rapidjson SYSTEM INTERFACE ${RAPIDJSON_INCLUDE_DIR})

add_library(strata_asio INTERFACE)
target_link_libraries(strata_asio INTERFACE Boost::headers Threads::Threads)
# Asio 1.74's coroutine header does not compile on its own under C++20, and nothing here uses it.
target_compile_definitions(strata_asio INTERFACE BOOST_ASIO_DISABLE_CO_AWAIT BOOST_BEAST_USE_STD_STRING_VIEW)
