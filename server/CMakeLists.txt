strata_layer(
  strata_server
  api/call.cpp
  api/op_table.cpp
  api/params.cpp
  api/results.cpp
  auth/access.cpp
  auth/auth_state.cpp
  auth/feed_tickets.cpp
  auth/locked_file.cpp
  auth/tls_policy.cpp
  auth/token_command.cpp
  base/digest.cpp
  base/log.cpp
  dispatch/authorize.cpp
  dispatch/data_decoder.cpp
  dispatch/data_encoder.cpp
  dispatch/dispatch.cpp
  dispatch/idempotency.cpp
  frontends/client_stream.cpp
  frontends/event_stream.cpp
  frontends/http_frontend.cpp
  frontends/http_routes.cpp
  frontends/http_rules.cpp
  frontends/peer_frontend.cpp
  frontends/tcp_frontend.cpp
  limits/allocator.cpp
  limits/budget.cpp
  limits/capacity.cpp
  limits/memory_tracker.cpp
  limits/shared_events.cpp
  limits/watchdog.cpp
  metrics/counters.cpp
  metrics/prometheus.cpp
  metrics/stopwatch.cpp
  net/connection.cpp
  net/loop.cpp
  net/server.cpp
  net/socket.cpp
  ops/changes.cpp
  ops/cluster.cpp
  ops/documents.cpp
  ops/events.cpp
  ops/exports.cpp
  ops/history.cpp
  ops/import_records.cpp
  ops/kv.cpp
  ops/registry.cpp
  ops/row_patterns.cpp
  ops/runs.cpp
  ops/schemas.cpp
  ops/shared_params.cpp
  ops/state.cpp
  ops/stream_reads.cpp
  ops/system.cpp
  ops/traces.cpp
  ops/transactions.cpp
  ops/vectors.cpp
  ops/views.cpp
  peers/call.cpp
  peers/checkpoint.cpp
  peers/cluster.cpp
  peers/link.cpp
  peers/run_list.cpp
  peers/schema_mirror.cpp
  peers/wire.cpp
  pipeline/cluster_stage.cpp
  pipeline/executor.cpp
  pipeline/request_decoder.cpp
  pipeline/request_pipeline.cpp
  pipeline/request_pool.cpp
  reply/framing.cpp
  reply/reply_queue.cpp
  routing/cluster_task.cpp
  routing/forwarder.cpp
  routing/router.cpp
  routing/routing_info.cpp
  service/backups.cpp
  service/open_transactions.cpp
  service/service.cpp)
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
