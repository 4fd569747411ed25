# Run at install time: puts the public headers of the tree `source`, and all that they include, under
# `destination`.
cmake_path(ABSOLUTE_PATH destination BASE_DIRECTORY ${CMAKE_INSTALL_PREFIX})

include(${CMAKE_CURRENT_LIST_DIR}/PublicHeaders.cmake)

set(waiting ${STRATA_PUBLIC_HEADERS})
set(installed)
while(waiting)
  list(POP_FRONT waiting header)
  list(FIND installed ${header} index)
  if(index GREATER -1)
    continue()
  endif()
  list(APPEND installed ${header})
  cmake_path(GET header PARENT_PATH folder)
  file(INSTALL ${source}/${header} DESTINATION ${destination}/${folder})
  file(STRINGS ${source}/${header} includes REGEX "^#include \"")
  list(TRANSFORM includes REPLACE "^#include \"([^\"]*)\".*" "\\1")
  list(APPEND waiting ${includes})
endwhile()
