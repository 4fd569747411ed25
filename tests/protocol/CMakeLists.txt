strata_test(protocol_test SOURCES codec_test.cpp message_test.cpp LIBRARIES strata_protocol)
