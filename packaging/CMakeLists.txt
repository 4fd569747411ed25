# What `cmake --install` installs. The components are `program` and `libraries`; only the Debian package has
# `service`, whose paths are fixed.
include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

install(TARGETS strata COMPONENT program)
install(FILES ${PROJECT_SOURCE_DIR}/README.md ${PROJECT_SOURCE_DIR}/CONTRIBUTING.md
              ${PROJECT_SOURCE_DIR}/config/strata.toml
        DESTINATION ${CMAKE_INSTALL_DATADIR}/doc/strata COMPONENT program)
install(DIRECTORY ${PROJECT_SOURCE_DIR}/docs DESTINATION ${CMAKE_INSTALL_DATADIR}/doc/strata COMPONENT program)
install(CODE "set(strata \"$<TARGET_FILE:strata>\")
              set(scratch \"${CMAKE_CURRENT_BINARY_DIR}\")
              set(share \"${CMAKE_INSTALL_DATADIR}\")
              include(\"${CMAKE_CURRENT_SOURCE_DIR}/InstallManuals.cmake\")" COMPONENT program)

include(Libraries.cmake)
include(Debian.cmake)
