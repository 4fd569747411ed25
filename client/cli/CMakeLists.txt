strata_layer(
  strata_cli
  arguments.cpp
  bench.cpp
  bench_report.cpp
  builtins.cpp
  cli.cpp
  command.cpp
  console.cpp
  convert.cpp
  help.cpp
  history.cpp
  history_text.cpp
  input.cpp
  line_editor.cpp
  pipe.cpp
  render.cpp
  schema_file.cpp
  session.cpp
  shell.cpp
  suggest.cpp
  tail.cpp
  values.cpp
  words.cpp)
target_link_libraries(strata_cli PUBLIC strata_client PRIVATE strata_bench PkgConfig::LibEdit fmt::fmt)

add_subdirectory(manual)
add_subdirectory(transfer)
