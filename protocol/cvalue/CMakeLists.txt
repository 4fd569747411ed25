find_path(PROTOZERO_INCLUDE_DIR protozero/pbf_reader.hpp REQUIRED)
target_include_directories(strata_protocol SYSTEM PRIVATE ${PROTOZERO_INCLUDE_DIR})
target_sources(strata_protocol PRIVATE codec.cpp ctype.cpp cvalue.cpp inference.cpp nearest.cpp notes.cpp place.cpp
                                       reader.cpp schema.cpp typeschema.cpp writer.cpp)
