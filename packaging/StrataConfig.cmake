# find_package(Strata [COMPONENTS client core]) gives Strata::client and Strata::core. The client alone needs
# no RocksDB.
include(CMakeFindDependencyMacro)

set(_strata_wanted ${Strata_FIND_COMPONENTS})
if(NOT _strata_wanted)
  set(_strata_wanted client core)
endif()

find_dependency(Threads)
find_dependency(absl)
include("${CMAKE_CURRENT_LIST_DIR}/StrataModel.cmake")

foreach(_strata_component ${_strata_wanted})
  if(_strata_component STREQUAL "client")
    find_dependency(OpenSSL)
    include("${CMAKE_CURRENT_LIST_DIR}/StrataClient.cmake")
    set(Strata_client_FOUND TRUE)
  elseif(_strata_component STREQUAL "core")
    find_dependency(fmt)
    find_dependency(ZLIB)
    find_dependency(PkgConfig)
    pkg_check_modules(Highway QUIET IMPORTED_TARGET libhwy)
    pkg_check_modules(RocksDB QUIET IMPORTED_TARGET rocksdb)
    if(Highway_FOUND AND RocksDB_FOUND)
      include("${CMAKE_CURRENT_LIST_DIR}/StrataCore.cmake")
      set(Strata_core_FOUND TRUE)
    endif()
  endif()
  if(NOT Strata_${_strata_component}_FOUND
     AND (Strata_FIND_REQUIRED_${_strata_component} OR NOT Strata_FIND_COMPONENTS))
    set(Strata_FOUND FALSE)
    set(Strata_NOT_FOUND_MESSAGE
        "There is no ${_strata_component}. Strata has client, and core where pkg-config finds rocksdb and libhwy.")
  endif()
endforeach()
