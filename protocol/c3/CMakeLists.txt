target_sources(strata_protocol PRIVATE codec.cpp compile.cpp reader.cpp types.cpp writer.cpp)
