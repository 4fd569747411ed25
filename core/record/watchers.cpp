#include "core/record/watchers.hpp"

#include <algorithm>

#include "core/record/subject.hpp"

namespace strata {
namespace {

void find_prefixes_of(std::string_view key, const WatchersByPrefix& watchers, std::vector<Watcher*>& found) {
  for (auto at = watchers.upper_bound(key); at != watchers.begin();) {
    const std::string& prefix = (--at)->first;
    if (key.starts_with(prefix)) {
      found.push_back(at->second);
      continue;
    }
    // Any prefix of the key that sorts lower is also a prefix of what these two share.
    key = key.substr(0, std::ranges::mismatch(key, prefix).in1 - key.begin());
    if (watchers.begin()->first > key) return;
    at = watchers.upper_bound(key);
  }
}

}  // namespace

std::unique_ptr<Watcher> Watchers::add(const Interest& interest, std::function<void()> wake) {
  auto watcher = std::make_unique<Watcher>(Watcher{std::move(wake)});
  for (const storage::Space space : interest.spaces) {
    watcher->places.emplace_back(space, spaces_[space].emplace(interest.prefix, watcher.get()));
  }
  return watcher;
}

void Watchers::remove(Watcher& watcher) {
  for (const auto& [space, place] : std::exchange(watcher.places, {})) {
    const auto in_space = spaces_.find(space);
    in_space->second.erase(place);
    if (in_space->second.empty()) spaces_.erase(in_space);
  }
}

void Watchers::notify(std::span<const RecordRef> records) {
  std::vector<Watcher*> found;
  for (const RecordRef& record : records) {
    const auto in_space = spaces_.find(record->space());
    if (in_space == spaces_.end()) continue;
    found.clear();
    find_prefixes_of(user_key_in(table_of(*record), record->key()), in_space->second, found);
    for (Watcher* watcher : found) {
      remove(*watcher);
      watcher->wake();
    }
  }
}

}  // namespace strata
