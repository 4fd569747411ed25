strata_layer(strata_bench driver.cpp envelopes.cpp link.cpp pattern.cpp values.cpp workload.cpp)
target_link_libraries(strata_bench PUBLIC strata_client PRIVATE strata_asio fmt::fmt)
