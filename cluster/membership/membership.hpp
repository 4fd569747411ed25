// Which nodes are alive, and which is each shard's writer. It keeps this node's lease, and owns threads.
// Thread-safe.
#pragma once

#include <map>
#include <thread>

#include "base/mutex.hpp"
#include "cluster/context/context.hpp"
#include "cluster/etcd/lease.hpp"
#include "cluster/etcd/watcher.hpp"
#include "storage/base/fault.hpp"

namespace strata::cluster {

// The cluster at one revision. It is good for routing, but may be out of date already.
struct View {
  struct Member {
    std::string shard;
    bool is_encrypted = false;
  };
  struct Shard {
    // An address, and the revision at which it was elected. Empty and 0 while there is none.
    std::string writer;
    Revision term = 0;
    Revision founded = 0;
  };

  Shard shard(const std::string& name) const;
  bool has_only_home() const { return shards.size() == 1 && shards.contains(home); }
  // Whether etcd has not answered for so long that this node's lease may have run out.
  bool is_stale() const { return std::chrono::steady_clock::now() > stale_after; }

  // By address.
  std::map<std::string, Member> members;
  std::map<std::string, Shard> shards;
  // The shard that holds the default run.
  std::string home;
  Revision revision = 0;
  std::chrono::steady_clock::time_point stale_after;
};

class Membership {
 public:
  // Enters this node. `on_new_writer` is told, on any thread, when its shard's has come or gone.
  Membership(Context& context, std::function<void()> on_new_writer);
  ~Membership();

  // Gives the lease up for good, so that another may be the writer at once. For one thread at a time.
  void leave();
  bool has_left() const { return has_left_; }
  // Gives up the lease, and the writer's place with it, and then enters again under another.
  void resign();

  std::shared_ptr<const View> view() const;
  // Why the view is not being renewed, if etcd refuses to show it.
  std::optional<storage::Failure> refusal() const { return refusal_.get(); }
  // Asks etcd.
  std::shared_ptr<const View> fresh_view();
  // Returns the term, if this node is now its shard's writer; else 0.
  Revision campaign();

 private:
  void enter();
  void watch();
  std::shared_ptr<Lease> lease() const;

  Context& context_;
  const std::function<void()> on_new_writer_;
  std::atomic<bool> has_left_ = false;
  storage::Fault refusal_;
  mutable Mutex mutex_;
  std::shared_ptr<Lease> lease_ ABSL_GUARDED_BY(mutex_);
  std::shared_ptr<const View> view_ ABSL_GUARDED_BY(mutex_) = std::make_shared<View>();
  Watcher watcher_;
  std::jthread lease_thread_;
  std::jthread watch_thread_;
};

}  // namespace strata::cluster
