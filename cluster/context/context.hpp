// What all parts of one node share. Thread-safe.
#pragma once

#include "cluster/context/keys.hpp"
#include "cluster/etcd/etcd.hpp"

namespace strata::cluster {

struct Options {
  EtcdOptions etcd;
  std::string cluster;
  std::string shard;
  // Where the other nodes reach this one, as HOST:PORT, and what they know it by.
  std::string address;
  bool is_encrypted = false;
  // One word that only processes on the same data folder share.
  std::string folder_id;
  std::chrono::seconds lease{};
  // How much of the log is kept for a replica that is behind.
  std::uint64_t log_bytes = 0;
  // Becomes the cluster's, if this is its first node.
  std::string new_secret;
  // This process has been a node before, so its settings are right, and it waits where a start would exit.
  bool is_rejoining = false;

  // These are called from any thread.
  std::function<void(const std::string&)> inform;
  std::function<void(const std::string&)> warn;
  // The node can go no further with its database, and must be made anew.
  std::function<void()> on_outdated;
};

struct Context {
  explicit Context(Options given) : options(std::move(given)) {}

  // Has a transaction hold only while this node is its shard's writer. A lease only picks the writer: one
  // that is paused cannot know that its own has run out, so whatever it writes depends on this.
  Txn& fenced(Txn& txn) const {
    return txn.if_created(keys.writer(options.shard), term == 0 ? -1 : term.load());
  }

  void note_release(Revision revision) {
    for (Revision known = last_release;
         known < revision && !last_release.compare_exchange_weak(known, revision);) {
    }
  }

  // Whether a node that is joining goes on without a write that etcd has refused, so as to serve reads.
  bool may_join_despite(const EtcdFailure& failure) const {
    return failure.cause().is_out_of_space() || (options.is_rejoining && failure.cause().is_denied());
  }

  const Options options;
  Etcd etcd{options.etcd};
  const Keys keys{options.cluster};
  // The revision at which its shard was founded.
  std::atomic<Revision> founded = 0;
  // The last at which a run's name was freed, as far as this node has seen.
  std::atomic<Revision> last_release = 0;
  // The revision at which this node won the election; 0 until it has.
  std::atomic<Revision> term = 0;
};

}  // namespace strata::cluster
