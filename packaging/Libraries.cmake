# The static libraries behind find_package(Strata). Only Strata::client and Strata::core are public names.
set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/Strata)
set(include_folder ${CMAKE_INSTALL_INCLUDEDIR}/strata)

function(strata_install_libraries export)
  foreach(name ${ARGN})
    set(target strata_${name})
    set_target_properties(${target} PROPERTIES EXPORT_NAME ${name})
    target_compile_features(${target} INTERFACE cxx_std_20)

    # Header-only libraries were compiled in, so a user need not have them.
    get_property(links TARGET ${target} PROPERTY INTERFACE_LINK_LIBRARIES)
    list(FILTER links EXCLUDE REGEX "LINK_ONLY:(strata_(msgpack|rapidjson|asio)|Boost::headers)")
    set_property(TARGET ${target} PROPERTY INTERFACE_LINK_LIBRARIES ${links})

    # Link-time optimisation leaves objects that only the same compiler can read. GCC can keep machine code
    # beside its own, which is then stripped from the installed copy; other compilers go without.
    get_property(options TARGET ${target} PROPERTY COMPILE_OPTIONS)
    get_property(always TARGET ${target} PROPERTY INTERPROCEDURAL_OPTIMIZATION)
    string(TOUPPER "${CMAKE_BUILD_TYPE}" type)
    get_property(for_type TARGET ${target} PROPERTY INTERPROCEDURAL_OPTIMIZATION_${type})
    install(TARGETS ${target} EXPORT ${export} COMPONENT libraries INCLUDES DESTINATION ${include_folder})
    if(NOT (always OR for_type OR "${options} ${CMAKE_CXX_FLAGS} ${CMAKE_CXX_FLAGS_${type}}" MATCHES "-flto"))
      continue()
    endif()
    target_compile_options(${target} PRIVATE $<IF:$<CXX_COMPILER_ID:GNU>,-ffat-lto-objects,-fno-lto>)
    install(CODE "set(archive \"${CMAKE_INSTALL_LIBDIR}/$<TARGET_FILE_NAME:${target}>\")
                  cmake_path(ABSOLUTE_PATH archive BASE_DIRECTORY \"\${CMAKE_INSTALL_PREFIX}\")
                  execute_process(COMMAND ${CMAKE_OBJCOPY} -R .gnu.lto_* -R .gnu.debuglto_*
                                          \"\$ENV{DESTDIR}\${archive}\" COMMAND_ERROR_IS_FATAL ANY)"
            COMPONENT libraries)
  endforeach()
  install(EXPORT ${export} NAMESPACE Strata:: DESTINATION ${package_folder} COMPONENT libraries)
endfunction()

strata_install_libraries(StrataModel model)
strata_install_libraries(StrataClient client protocol)
strata_install_libraries(StrataCore core storage)

install(CODE "set(source \"${PROJECT_SOURCE_DIR}\")
              set(destination \"${include_folder}\")
              include(\"${CMAKE_CURRENT_SOURCE_DIR}/InstallHeaders.cmake\")" COMPONENT libraries)

write_basic_package_version_file(StrataConfigVersion.cmake COMPATIBILITY SameMajorVersion)
install(FILES StrataConfig.cmake ${CMAKE_CURRENT_BINARY_DIR}/StrataConfigVersion.cmake
        DESTINATION ${package_folder} COMPONENT libraries)
