strata_layer(
  strata_server
  backups.cpp
  digest.cpp
  log.cpp
  open_transactions.cpp
  service.cpp
  tls_policy.cpp
  access/access.cpp
  access/feed_tickets.cpp
  access/locked_file.cpp
  access/pass.cpp
  access/token_command.cpp
  limits/allocator.cpp
  limits/budget.cpp
  limits/capacity.cpp
  limits/footprint.cpp
  limits/shared_events.cpp
  limits/watchdog.cpp
  monitor/counters.cpp
  monitor/prometheus.cpp
  monitor/stopwatch.cpp
  net/connection.cpp
  net/conversation.cpp
  net/conversation_feed.cpp
  net/conversation_limits.cpp
  net/conversation_routing.cpp
  net/event_stream.cpp
  net/http_rules.cpp
  net/http_transport.cpp
  net/loop.cpp
  net/outbox.cpp
  net/peer_transport.cpp
  net/server.cpp
  net/socket.cpp
  net/tcp_transport.cpp
  net/transport.cpp
  ops/changes.cpp
  ops/cluster.cpp
  ops/dispatch.cpp
  ops/documents.cpp
  ops/events.cpp
  ops/exports.cpp
  ops/history.cpp
  ops/import_records.cpp
  ops/kv.cpp
  ops/params.cpp
  ops/permission.cpp
  ops/presenter.cpp
  ops/results.cpp
  ops/retry.cpp
  ops/rows.cpp
  ops/runs.cpp
  ops/schemas.cpp
  ops/state.cpp
  ops/system.cpp
  ops/table.cpp
  ops/traces.cpp
  ops/transactions.cpp
  ops/typed_input.cpp
  ops/vectors.cpp
  ops/views.cpp
  peers/bearing.cpp
  peers/call.cpp
  peers/checkpoint.cpp
  peers/cluster.cpp
  peers/errand.cpp
  peers/flights.cpp
  peers/link.cpp
  peers/router.cpp
  peers/run_list.cpp
  peers/schema_mirror.cpp
  peers/wire.cpp)
target_compile_definitions(strata_server PUBLIC STRATA_VERSION="${PROJECT_VERSION}")
target_link_libraries(
  strata_server
  PUBLIC strata_cluster strata_core strata_protocol strata_config fmt::fmt
  PRIVATE strata_asio spdlog::spdlog OpenSSL::Crypto absl::flat_hash_map absl::cleanup absl::strings)

function(strata_program name source)
  add_executable(${name} ${source})
  target_compile_options(${name} PRIVATE ${STRATA_WARNINGS} $<$<BOOL:${STRATA_WERROR}>:-Werror>)
  target_link_libraries(${name} PRIVATE strata_server ${ARGN})
  set_target_properties(${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
endfunction()

# Records are made on one thread and freed on another, which glibc's allocator does slowly.
find_library(JEMALLOC jemalloc REQUIRED)
strata_program(strata main.cpp strata_cli)
# A sanitizer brings an allocator of its own.
if(NOT STRATA_SANITIZE)
  target_sources(strata PRIVATE heap.cpp)
  target_link_libraries(strata PRIVATE ${JEMALLOC})
endif()
strata_program(strata_reference reference.cpp)
