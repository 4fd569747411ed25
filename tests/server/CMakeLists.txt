strata_test(
  server_test
  SOURCES api/params_test.cpp
          dispatch/idempotency_test.cpp
          frontends/client_stream_test.cpp
          frontends/http_routes_test.cpp
          pipeline/executor_test.cpp
          pipeline/long_poll_test.cpp
          pipeline/request_decoder_test.cpp
          pipeline/request_pipeline_test.cpp
  LIBRARIES strata_server)

strata_test(cluster_stage_test PREFIX cluster. SOURCES pipeline/cluster_stage_test.cpp LIBRARIES strata_server)
