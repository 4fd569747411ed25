// Those who wait for a commit, by space and prefix, so that a write pays for a look-up and not for each of
// them. Each Watch owns its Watcher. Adding is for whoever holds the commit lock; any thread may remove.
#pragma once

#include <functional>
#include <map>
#include <optional>
#include <span>

#include "base/mutex.hpp"
#include "core/extension/extensions.hpp"
#include "core/watch.hpp"

namespace strata {

using WatchersByPrefix = std::multimap<std::string, Watcher*, std::less<>>;

struct Watcher {
  std::function<void()> wake;
  // The commit that woke it; 0 until one has.
  std::uint64_t woken_by = 0;
  std::vector<std::pair<storage::Space, WatchersByPrefix::iterator>> places;
};

class Watchers final : public CommitObserver {
 public:
  std::unique_ptr<Watcher> add(const Interest& interest, std::function<void()> wake);
  void remove(Watcher& watcher);
  // Wakes and removes those whom one of the records interests, or whose run the commit deletes.
  void on_commit(const OrderedCommit& commit) override;

 private:
  void unlink(Watcher& watcher) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  Mutex mutex_;
  // Spares commits the mutex. The commit lock guards it.
  bool has_any_ = false;
  std::map<storage::Space, WatchersByPrefix> spaces_ ABSL_GUARDED_BY(mutex_);
};

// Adds a Watchers, as an observer and as a service.
void install_watchers(Extensions& extensions);

}  // namespace strata
