target_sources(strata_protocol PRIVATE assembly.cpp branches.cpp builtins.cpp codec.cpp compile.cpp enums.cpp
                                       field_set.cpp files.cpp map_keys.cpp names.cpp options.cpp phrases.cpp
                                       syntax.cpp)
# What it shares with c3.
target_sources(strata_protocol PRIVATE ../schema/lexer.cpp ../schema/note_tree.cpp ../schema/wire_reader.cpp
                                       ../schema/wire_scalars.cpp)
