strata_layer(
  strata_cluster
  directory.cpp
  etcd_log.cpp
  fitness.cpp
  follower.cpp
  log_footprint.cpp
  log_keeper.cpp
  membership.cpp
  node.cpp
  read_barrier.cpp
  reports.cpp
  roster.cpp
  routine.cpp
  tls_files.cpp
  etcd/attempt.cpp
  etcd/channel.cpp
  etcd/etcd.cpp
  etcd/failure.cpp
  etcd/grpc.cpp
  etcd/hedged_call.cpp
  etcd/lease.cpp
  etcd/lookout.cpp
  etcd/message.cpp
  etcd/pool.cpp
  etcd/txn.cpp)
target_link_libraries(strata_cluster PUBLIC strata_core strata_client
                      PRIVATE PkgConfig::Nghttp2 fmt::fmt absl::strings absl::cleanup)
