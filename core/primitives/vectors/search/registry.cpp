#include "core/primitives/vectors/search/registry.hpp"

namespace strata::search {

Registry::Found Registry::find(const IndexId& id) {
  MutexLock lock(mutex_);
  opened_.wait(lock, [this]() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) { return is_open_; });
  const auto found = indexes_.find(id);
  if (found == indexes_.end()) return {};
  return {found->second, behind_.contains(id) ? behind_quiet_through_ : quiet_through_};
}

void Registry::ask_for(const IndexId& id, TxnId version) {
  const MutexLock lock(mutex_);
  asked_.emplace(id, version);
}

void Registry::open() {
  const MutexLock lock(mutex_);
  is_open_ = true;
  opened_.notify_all();
}

Registry::Requests Registry::take_asked() {
  const MutexLock lock(mutex_);
  return std::exchange(asked_, {});
}

void Registry::publish(std::shared_ptr<const VectorIndex> index) {
  const MutexLock lock(mutex_);
  indexes_[index->id()].swap(index);
}

void Registry::withdraw(const IndexId& id) {
  const MutexLock lock(mutex_);
  indexes_.erase(id);
}

TxnId Registry::advance(TxnId version, std::set<IndexId> behind) {
  const MutexLock lock(mutex_);
  behind_ = std::move(behind);
  return behind_quiet_through_ = std::exchange(quiet_through_, version);
}

void Registry::note_caught_up() {
  const MutexLock lock(mutex_);
  behind_.clear();
}

}  // namespace strata::search
