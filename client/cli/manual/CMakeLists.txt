target_sources(strata_cli PRIVATE completion.cpp generate.cpp man_page.cpp)
target_link_libraries(strata_cli PRIVATE strata_config absl::strings)
