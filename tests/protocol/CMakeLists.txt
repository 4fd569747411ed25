strata_test(protocol_test SOURCES codec_test.cpp message_test.cpp request_builder_test.cpp LIBRARIES strata_protocol)

foreach(encoding fvj1 cvalue baboon c3)
  add_subdirectory(${encoding})
endforeach()
