strata_layer(
  strata_cli
  arguments.cpp
  builtins.cpp
  cli.cpp
  command.cpp
  console.cpp
  help.cpp
  input.cpp
  line_editor.cpp
  pipe.cpp
  render.cpp
  session.cpp
  shell.cpp
  suggest.cpp
  values.cpp
  words.cpp)
target_link_libraries(strata_cli PUBLIC strata_client PRIVATE PkgConfig::LibEdit fmt::fmt)
