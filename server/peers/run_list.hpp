#pragma once

#include "server/peers/cluster.hpp"

namespace strata::server {

// run.list over all shards, for a caller. Users' data is left unencoded, as in a receipt. It waits for other
// nodes, and throws Error unless every shard answers.
Value list_runs_of_all_shards(Cluster& cluster, const cluster::View& view, const std::string& credentials,
                              Object params, std::size_t default_limit);

}  // namespace strata::server
