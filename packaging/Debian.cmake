# The packages that scripts/package builds: strata, and libstrata-dev.
set(debian ${CMAKE_CURRENT_SOURCE_DIR}/debian)

# The service's settings are the sample's, with its folders set.
set(sample ${PROJECT_SOURCE_DIR}/config/strata.toml)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${sample})
file(READ ${sample} settings)
string(REGEX REPLACE "Copy this file[^\n]*\n#\n#     [^\n]*"
       "Take the # off the lines that you change, and run:\n#\n#     systemctl restart strata" settings "${settings}")
string(REGEX REPLACE "\n#data = [^\n]*" "\ndata = \"/var/lib/strata/data\"" settings "${settings}")
string(REGEX REPLACE "\n#backup_dir = [^\n]*" "\nbackup_dir = \"/var/lib/strata/backups\"" settings "${settings}")
file(WRITE ${CMAKE_CURRENT_BINARY_DIR}/strata.toml "${settings}")

install(FILES ${CMAKE_CURRENT_BINARY_DIR}/strata.toml DESTINATION /etc/strata COMPONENT service EXCLUDE_FROM_ALL)
install(FILES ${debian}/strata.service DESTINATION /lib/systemd/system COMPONENT service EXCLUDE_FROM_ALL)

set(CPACK_GENERATOR DEB)
set(CPACK_SOURCE_GENERATOR "")
set(CPACK_VERBATIM_VARIABLES ON)
set(CPACK_STRIP_FILES ON)
set(CPACK_PACKAGE_CONTACT "The Strata maintainers" CACHE STRING "The packages' maintainer, as Name <address>")
set(CPACK_INSTALL_DEFAULT_DIRECTORY_PERMISSIONS OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE
                                                WORLD_READ WORLD_EXECUTE)
set(CPACK_DEB_COMPONENT_INSTALL ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)
set(CPACK_COMPONENTS_ALL program service libraries)
set(CPACK_COMPONENT_PROGRAM_GROUP server)
set(CPACK_COMPONENT_SERVICE_GROUP server)

set(CPACK_DEBIAN_SERVER_PACKAGE_NAME strata)
set(CPACK_DEBIAN_SERVER_PACKAGE_SECTION database)
set(CPACK_DEBIAN_SERVER_DESCRIPTION "The server, its command line and a systemd service.")
set(CPACK_DEBIAN_SERVER_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_SERVER_PACKAGE_DEPENDS "adduser, init-system-helpers (>= 1.52)")
set(CPACK_DEBIAN_SERVER_PACKAGE_CONTROL_EXTRA ${debian}/conffiles ${debian}/postinst ${debian}/prerm
                                              ${debian}/postrm)

set(CPACK_DEBIAN_LIBRARIES_PACKAGE_NAME libstrata-dev)
set(CPACK_DEBIAN_LIBRARIES_PACKAGE_SECTION libdevel)
set(CPACK_DEBIAN_LIBRARIES_DESCRIPTION "The C++ client and the embedded database, for find_package(Strata).")
set(CPACK_DEBIAN_LIBRARIES_PACKAGE_DEPENDS
    "libabsl-dev, libfmt-dev, libhwy-dev, librocksdb-dev, libssl-dev, pkg-config, zlib1g-dev")

if(PROJECT_IS_TOP_LEVEL)
  include(CPack)
endif()
