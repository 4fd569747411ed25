#include "core/feed/watchers.hpp"

#include <algorithm>

#include "base/assert.hpp"
#include "core/access/stream.hpp"
#include "core/record/payload.hpp"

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

void find_watchers_of(const TableSpec& spec, const storage::Record& record, const WatchersByPrefix& watchers,
                      std::vector<Watcher*>& found) {
  const std::string_view key = spec.user_key_in(record.key());
  if (!spec.stream) return find_prefixes_of(key, watchers, found);
  find_prefixes_of(Stream::topic_of(key, payload_of(record).label), watchers, found);
}

}  // namespace

void install_watchers(Extensions& extensions) {
  extensions.observers.push_back(extensions.services.add(std::make_shared<Watchers>()));
}

std::unique_ptr<Watcher> Watchers::add(const Interest& interest, std::function<void()> wake) {
  auto watcher = std::make_unique<Watcher>(Watcher{std::move(wake)});
  const MutexLock lock(mutex_);
  has_any_ = true;
  const auto place = [&](storage::Space space, const std::string& prefix)
                         ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
                           watcher->places.emplace_back(space, spaces_[space].emplace(prefix, watcher.get()));
                         };
  for (const storage::Space space : interest.spaces) place(space, interest.prefix);
  for (const storage::Space space : interest.whole_spaces) place(space, "");
  return watcher;
}

void Watchers::remove(Watcher& watcher) {
  const MutexLock lock(mutex_);
  unlink(watcher);
}

void Watchers::unlink(Watcher& watcher) {
  for (const auto& [space, place] : std::exchange(watcher.places, {})) {
    const auto in_space = spaces_.find(space);
    STRATA_ASSERT(in_space != spaces_.end());
    in_space->second.erase(place);
    if (in_space->second.empty()) spaces_.erase(in_space);
  }
}

void Watchers::on_commit(const OrderedCommit& commit) {
  if (!has_any_) return;
  const MutexLock lock(mutex_);
  std::vector<Watcher*> found;
  for (const RecordRef& record : commit.records) {
    found.clear();
    if (const auto in_space = spaces_.find(record->space()); in_space != spaces_.end()) {
      find_watchers_of(commit.tables[table_of(*record)], *record, in_space->second, found);
    } else if (table_of(*record) == Table::Branches) {
      const std::uint64_t branch = first_number_in(record->key());
      for (auto at = spaces_.lower_bound({branch}); at != spaces_.end() && at->first.branch == branch; ++at) {
        for (const auto& [prefix, watcher] : at->second) found.push_back(watcher);
      }
    }
    for (Watcher* watcher : found) {
      if (std::exchange(watcher->woken_by, commit.version) != 0) continue;
      unlink(*watcher);
      watcher->wake();
    }
  }
  has_any_ = !spaces_.empty();
}

}  // namespace strata
