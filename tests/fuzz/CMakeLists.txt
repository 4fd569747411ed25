add_library(strata_fuzz_targets OBJECT encodings.cpp etcd.cpp log_segment.cpp main.cpp messages.cpp peers.cpp
                                       queries.cpp records.cpp round_trips.cpp schemas.cpp typed.cpp vector_index.cpp)

# The cluster's parsers alone, which spares building the whole server.
set(cluster_parsers client/address.cpp cluster/etcd/failure.cpp cluster/etcd/grpc.cpp cluster/etcd/message.cpp
                    cluster/etcd/txn.cpp server/peers/wire.cpp)
list(TRANSFORM cluster_parsers PREPEND ${PROJECT_SOURCE_DIR}/)
strata_layer(strata_cluster_parsers ${cluster_parsers})
target_link_libraries(strata_cluster_parsers PUBLIC strata_core strata_protocol
                      PRIVATE PkgConfig::Nghttp2 fmt::fmt absl::strings)
target_link_libraries(strata_fuzz_targets PUBLIC strata_cluster_parsers fmt::fmt ZLIB::ZLIB)

if(NOT STRATA_FUZZ)
  strata_test(fuzz_replay_test SOURCES replay_test.cpp LIBRARIES strata_fuzz_targets)
  target_compile_options(strata_fuzz_targets PRIVATE -O0)
  return()
endif()

add_executable(strata_fuzz)
target_link_libraries(strata_fuzz PRIVATE strata_fuzz_targets)
target_link_options(strata_fuzz PRIVATE -fsanitize=fuzzer,address,undefined)

# The targets themselves are checked, but do not steer the fuzzer.
set(checked -fsanitize=address,undefined -fno-sanitize-recover=all -gline-tables-only -D_GLIBCXX_ASSERTIONS -O1)
set(fuzzed ${checked} -fsanitize=fuzzer-no-link)
target_compile_options(strata_fuzz_targets PRIVATE ${checked})
target_compile_options(strata_model PRIVATE ${fuzzed})
target_compile_options(strata_protocol PRIVATE ${fuzzed})
target_compile_options(strata_cluster_parsers PRIVATE ${fuzzed})

# Of these two layers only the parsers are instrumented, which takes several times as long to compile.
function(fuzz_sources layer)
  list(TRANSFORM ARGN PREPEND ${PROJECT_SOURCE_DIR}/${layer}/)
  # This fails for a file that has moved, which would otherwise go uninstrumented in silence.
  foreach(source ${ARGN})
    file(SIZE ${source} ignored)
  endforeach()
  set_source_files_properties(${ARGN} TARGET_DIRECTORY strata_${layer} PROPERTIES COMPILE_OPTIONS "${fuzzed}")
endfunction()
fuzz_sources(storage format/log_entry.cpp format/record.cpp format/rows.cpp wal/log_segment.cpp)
fuzz_sources(core json/compare.cpp json/edit.cpp json/patch.cpp json/path.cpp record/packing.cpp record/payload.cpp
             schema/catalogue.cpp txn/run.cpp)
set(search codes.cpp columns.cpp filter.cpp graph.cpp graph_file.cpp index_file.cpp vector_index.cpp)
list(TRANSFORM search PREPEND primitives/vectors/search/)
fuzz_sources(core ${search})
