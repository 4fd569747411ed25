target_sources(strata_protocol PRIVATE builtins.cpp codec.cpp compile.cpp field_set.cpp options.cpp syntax.cpp)
# What it shares with c3.
target_sources(strata_protocol PRIVATE ../schema/lexer.cpp ../schema/note_tree.cpp ../schema/wire_reader.cpp
                                       ../schema/wire_scalars.cpp)
