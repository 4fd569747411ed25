// Where a cluster keeps what in etcd. docs/internals/storage-format.md gives the values.
#pragma once

#include <string>

namespace strata::cluster {

class Keys {
 public:
  explicit Keys(const std::string& cluster) : root_('/' + cluster + '/') {}

  std::string secret() const { return root_ + "secret"; }
  std::string log(const std::string& shard) const { return root_ + "log/" + shard + '/'; }
  std::string reports() const { return root_ + "reports/"; }
  std::string reports(const std::string& shard) const { return reports() + shard + '/'; }

  // What every node watches. Called with nothing, each of the last three gives its prefix. The name
  // "roster" is part of the storage format.
  std::string membership() const { return root_ + "roster/"; }
  std::string home() const { return membership() + "home"; }
  std::string shard(const std::string& name = {}) const { return membership() + "shards/" + name; }
  std::string writer(const std::string& shard = {}) const { return membership() + "writers/" + shard; }
  std::string node(const std::string& address = {}) const { return membership() + "nodes/" + address; }

  // The directory.
  std::string run(const std::string& id = {}) const { return root_ + "runs/" + id; }
  std::string name(const std::string& name = {}) const { return root_ + "names/" + name; }
  std::string last_release() const { return root_ + "released"; }
  std::string retry(const std::string& retry_id) const { return root_ + "retries/" + retry_id; }

 private:
  std::string root_;
};

}  // namespace strata::cluster
