strata_layer(strata_protocol arguments.cpp base64.cpp encoding.cpp envelope.cpp framing.cpp msgpack.cpp
             output.cpp request_builder.cpp slot.cpp text.cpp
             json/json.cpp json/node.cpp json/reader.cpp json/scalars.cpp json/tags.cpp json/tokens.cpp
             json/writer.cpp schema/language.cpp tls_context.cpp tls_stream.cpp
             typed/convert.cpp typed/encodings.cpp typed/request.cpp)
target_link_libraries(strata_protocol PUBLIC strata_model
                      PRIVATE absl::strings Boost::headers OpenSSL::SSL strata_msgpack strata_rapidjson)

# Each of these adds its sources to the library.
foreach(encoding fvj1 cvalue baboon c3)
  add_subdirectory(${encoding})
endforeach()
