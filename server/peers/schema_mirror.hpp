// Gives every shard the schemas of the home shard, whose writer alone does this. A schema is put there first
// and deleted there last, so another shard can lack one for a while, but never has one too many. It owns a
// thread. Thread-safe.
#pragma once

#include "base/mutex.hpp"
#include "server/api/op.hpp"
#include "server/peers/cluster.hpp"

namespace strata::server {

inline constexpr std::string_view kRequireUnboundOp = "peer.require_unbound";

class SchemaMirror {
 public:
  explicit SchemaMirror(Cluster& cluster);

  // Does a schema.put or a schema.del for a caller, and returns its result. It waits for other nodes.
  Value change(const std::string& credentials, const Op& op, const Object& params);

 private:
  void delete_beyond_home(const cluster::View& view, const std::string& credentials, const Value& name);
  // Throws the first failure, once it has tried all shards.
  void copy_where_due(const cluster::View& view) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void copy_to(const cluster::View& view, const std::string& shard);

  Cluster& cluster_;
  Mutex mutex_;
  // For the shards that have all: the term of the writer that said so.
  std::map<std::string, cluster::Revision> complete_ ABSL_GUARDED_BY(mutex_);
  std::jthread thread_;
};

}  // namespace strata::server
