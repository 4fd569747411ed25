strata_layer(
  strata_cluster
  directory.cpp
  etcd_log.cpp
  follower.cpp
  log_keeper.cpp
  membership.cpp
  node.cpp
  read_barrier.cpp
  reports.cpp
  roster.cpp
  routine.cpp
  etcd/etcd.cpp
  etcd/grpc.cpp
  etcd/lookout.cpp
  etcd/txn.cpp)
target_link_libraries(strata_cluster PUBLIC strata_core strata_client
                      PRIVATE PkgConfig::Nghttp2 fmt::fmt absl::strings absl::cleanup)
