target_sources(strata_protocol PRIVATE draft.cpp fvj1.cpp params.cpp plain_view.cpp reader.cpp regexp.cpp
                                       scalars.cpp tags.cpp writer.cpp)
