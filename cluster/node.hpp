// One member of a cluster: a replica of its shard, and all that keeps it one. Thread-safe.
#pragma once

#include "cluster/log/log_size.hpp"
#include "cluster/replication/log_trimmer.hpp"

namespace strata::cluster {

// Another node, and how to be let in there.
struct Peer {
  std::string address;
  bool is_encrypted = false;
  std::string secret;
};

class Node {
 public:
  // Puts the files of the peer's Replica::make_checkpoint() in an empty folder.
  using FetchCheckpoint = std::function<void(const Peer&, const std::filesystem::path&)>;

  // Returns once its database is open, however long etcd or a peer takes. Throws for what waiting cannot
  // mend.
  Node(Options options, const DatabaseOptions& database, const FetchCheckpoint& fetch);
  ~Node();

  Context& context() { return context_; }
  Replica& replica() { return *replica_; }
  Membership& membership() { return *membership_; }
  EtcdLog& log() { return *log_; }
  ReadBarrier& barrier() { return barrier_; }
  Directory& directory() { return directory_; }
  const Eligibility& eligibility() const { return eligibility_; }
  const Follower& follower() const { return *follower_; }
  const LogSize& log_size() const { return *log_size_; }

  Role role() const { return follower_->role(); }
  // What nodes show each other.
  const std::string& secret() const { return secret_; }
  Peer peer_at(const View& view, const std::string& address) const;

 private:
  void retry_until_done(const std::function<void()>& step) const;
  void report_joining();
  void open_replica(const DatabaseOptions& database, const FetchCheckpoint& fetch);
  void fetch_checkpoint(const std::filesystem::path& folder, const FetchCheckpoint& fetch);
  Replication replication();

  Context context_;
  Directory directory_{context_};
  Watcher end_of_log_;
  ReadBarrier barrier_;
  Eligibility eligibility_;
  std::string secret_;
  std::unique_ptr<Membership> membership_;
  std::unique_ptr<EtcdLog> log_;
  bool is_behind_the_log_ = false;
  std::size_t fetches_ = 0;
  std::unique_ptr<Replica> replica_;
  std::unique_ptr<Follower> follower_;
  std::unique_ptr<LogTrimmer> log_trimmer_;
  std::unique_ptr<LogSize> log_size_;
};

}  // namespace strata::cluster
