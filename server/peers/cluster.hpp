// The server's part in a cluster: its Node, and the threads on which it deals with the others. Thread-safe.
#pragma once

#include "config/settings.hpp"
#include "server/peers/link.hpp"

namespace strata::server {

class SchemaMirror;

// Throws UsageError for settings that do not go together, with or without a cluster.
void check_cluster_settings(const config::Settings& settings);

class Cluster {
 public:
  // Those that wait for other nodes have threads of their own, so one that hangs holds up no look-up.
  enum class Lane : std::uint8_t { AsksEtcd, AsksPeers };

  // Returns once it has joined. `on_outdated` is as for cluster::Options.
  Cluster(const config::Settings& settings, const DatabaseOptions& database,
          std::function<void()> on_outdated);
  ~Cluster();

  cluster::Node& node() { return node_; }
  const std::string& shard() { return node_.context().options.shard; }
  const std::string& address() { return node_.context().options.address; }
  SchemaMirror& schemas() { return *schemas_; }
  // How long a request waits for a writer: a little more than it takes to replace one, and longer while etcd
  // is slow.
  std::chrono::milliseconds timeout();

  // If this node cannot serve for now: why.
  std::optional<Error> unreadiness();
  // For once it listens. Logs a warning if it cannot be reached at its own address.
  void check_own_address();
  // For a node that is stopping: lets another be the writer, and stands for election no more.
  void leave();
  // The names of all shards but its own.
  Array other_shards();
  // The shard for a new run.
  std::string place_run();

  // The shard must have a writer in that view.
  std::unique_ptr<PeerLink> link_to_writer(const cluster::View& view, const std::string& shard,
                                           std::function<void()> wake);
  // Throws `unavailable` if it has none.
  PeerCall call_writer(const cluster::View& view, const std::string& shard, std::string credentials);
  void run(Lane lane, std::function<void()> task);

 private:
  struct Threads;

  Route route_to_writer(const cluster::View& view, const std::string& shard);

  const std::chrono::milliseconds timeout_;
  cluster::TlsFiles trusted_;
  cluster::Node node_;
  std::atomic<std::size_t> runs_placed_ = 0;
  std::unique_ptr<SchemaMirror> schemas_;
  std::unique_ptr<Threads> threads_;
};

Error etcd_unreachable();
Error has_no_writer(const std::string& shard);

}  // namespace strata::server
