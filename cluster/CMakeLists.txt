strata_layer(
  strata_cluster
  enrolment.cpp
  node.cpp
  context/routine.cpp
  etcd/attempt.cpp
  etcd/channel.cpp
  etcd/etcd.cpp
  etcd/failure.cpp
  etcd/grpc.cpp
  etcd/hedged_call.cpp
  etcd/lease.cpp
  etcd/message.cpp
  etcd/pool.cpp
  etcd/tls_files.cpp
  etcd/txn.cpp
  etcd/watcher.cpp
  log/etcd_log.cpp
  log/log_size.cpp
  membership/membership.cpp
  membership/reports.cpp
  placement/directory.cpp
  replication/eligibility.cpp
  replication/follower.cpp
  replication/log_trimmer.cpp
  replication/read_barrier.cpp)
target_link_libraries(strata_cluster PUBLIC strata_core strata_client
                      PRIVATE PkgConfig::Nghttp2 fmt::fmt absl::strings absl::cleanup)
