// What must be asked of etcd or of other nodes before a request can go on. It runs on the cluster's threads,
// so that none that serves connections waits for the network. One thread at a time.
#pragma once

#include "server/auth/grant.hpp"
#include "server/peers/cluster.hpp"
#include "server/routing/routing_info.hpp"

namespace strata::server {

class ClusterTask {
 public:
  // The request's shard, or else its whole result, with users' data left unencoded, as in a receipt.
  struct Finding {
    std::string shard;
    std::optional<Value> result;
  };

  struct Request {
    const Op& op;
    const Arguments& arguments;
    const RoutingInfo& routing;
    const Grant& grant;
  };

  // Each copies what it needs of the request, and calls `wake` from another thread when it is done.
  static ClusterTask find_shard(Cluster& cluster, const Request& request, std::function<void()> wake);
  static ClusterTask list_runs(Cluster& cluster, const Request& request, std::function<void()> wake);
  static ClusterTask change_schemas(Cluster& cluster, const Request& request, std::function<void()> wake);

  // Nothing while it is under way. Throws the Error that it ended in.
  std::optional<Finding> take();

 private:
  struct State;

  ClusterTask(Cluster& cluster, Cluster::Lane lane, std::function<Finding()> work,
              std::function<void()> wake);

  std::shared_ptr<State> state_;
};

// Whether a repeat of the request might be routed elsewhere, unless etcd records where it went.
bool must_record_shard(const ClusterTask::Request& request);

}  // namespace strata::server
