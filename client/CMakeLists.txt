strata_layer(strata_client address.cpp client.cpp connection.cpp connector.cpp handle.cpp items.cpp link.cpp
             op_traits.cpp socket.cpp timestamps.cpp transport.cpp)
target_link_libraries(strata_client PUBLIC strata_protocol PRIVATE strata_asio)
target_compile_features(strata_client PUBLIC cxx_std_20)

add_subdirectory(bench)
add_subdirectory(cli)
