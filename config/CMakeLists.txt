strata_layer(
  strata_config
  flags.cpp
  help.cpp
  settings.cpp
  table.cpp
  text.cpp
  text_file.cpp
  tokens.cpp
  toml.cpp
  values.cpp
  variables.cpp)
target_link_libraries(strata_config PRIVATE fmt::fmt tomlplusplus::tomlplusplus)
