target_sources(strata_cli PRIVATE export.cpp import.cpp loader.cpp output_file.cpp progress.cpp
                                  record_reader.cpp request_room.cpp stop_request.cpp undo.cpp)
