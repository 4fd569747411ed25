# Run at install time: the program `strata` writes its own man page and completion scripts, by way of a folder
# in `scratch`, and they go under `share`.
cmake_path(ABSOLUTE_PATH share BASE_DIRECTORY ${CMAKE_INSTALL_PREFIX})
string(RANDOM suffix)
set(scratch ${scratch}/manuals-${suffix})
file(MAKE_DIRECTORY ${scratch})

function(install_generated what folder name)
  if(name MATCHES [[\.gz$]])
    set(compress COMMAND gzip -9n)
  endif()
  execute_process(COMMAND env -u STRATA_URL -u STRATA_TOKEN ${strata} generate ${what} ${compress}
                  OUTPUT_FILE ${scratch}/${name} COMMAND_ERROR_IS_FATAL ANY)
  file(INSTALL ${scratch}/${name} DESTINATION ${share}/${folder}
       FILE_PERMISSIONS OWNER_READ OWNER_WRITE GROUP_READ WORLD_READ)
  set(CMAKE_INSTALL_MANIFEST_FILES ${CMAKE_INSTALL_MANIFEST_FILES} PARENT_SCOPE)
endfunction()

install_generated(man man/man1 strata.1.gz)
install_generated(bash bash-completion/completions strata)
install_generated(fish fish/vendor_completions.d strata.fish)
# Debian's zsh looks in the one under /usr, and in the other under /usr/local.
if(share MATCHES "/usr/share$")
  install_generated(zsh zsh/vendor-completions _strata)
else()
  install_generated(zsh zsh/site-functions _strata)
endif()
file(REMOVE_RECURSE ${scratch})
