// Those who wait for a commit, by space and prefix, so that a write pays for a look-up and not for each of
// them. Adding and notifying are for whoever holds the sequencer; anybody may remove.
#pragma once

#include <functional>
#include <map>
#include <mutex>
#include <optional>
#include <span>

#include "core/watch.hpp"

namespace strata {

using WatchersByPrefix = std::multimap<std::string, Watcher*, std::less<>>;

struct Watcher {
  std::function<void()> wake;
  // The commit that woke it; 0 until one has.
  std::uint64_t woken_by = 0;
  std::vector<std::pair<storage::Space, WatchersByPrefix::iterator>> places;
};

class Watchers {
 public:
  // The prefix that stands for one stream's entries, perhaps of one type, in the table of those entries.
  static std::string topic_of_entries(std::string_view stream, std::optional<std::string_view> type);

  std::unique_ptr<Watcher> add(const Interest& interest, std::function<void()> wake);
  void remove(Watcher& watcher);
  // Wakes and removes those whom one of these records interests, or whose run they delete.
  void notify(std::span<const storage::RecordRef> records, std::uint64_t version);

 private:
  void unlink(Watcher& watcher);

  std::mutex mutex_;
  // Spares commits the lock. The sequencer guards it.
  bool has_any_ = false;
  std::map<storage::Space, WatchersByPrefix> spaces_;
};

}  // namespace strata
