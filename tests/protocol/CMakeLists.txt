strata_test(protocol_test SOURCES base64_test.cpp encoding_test.cpp envelope_test.cpp framing_test.cpp
                                  msgpack_test.cpp msgpack_reader_test.cpp request_builder_test.cpp text_test.cpp json/json_test.cpp
            LIBRARIES strata_protocol strata_msgpack)

foreach(encoding fvj1 cvalue baboon c3)
  add_subdirectory(${encoding})
endforeach()
