#include "core/txn/readers.hpp"

#include <algorithm>
#include "base/assert.hpp"

namespace strata {

Readers::Pin::Pin(Readers& readers, std::uint64_t branch, TxnId snapshot)
    : readers_(readers), pinned_(branch, snapshot) {
  const MutexLock lock(readers_.mutex_);
  readers_.pinned_.insert(pinned_);
}

Readers::Pin::~Pin() {
  const MutexLock lock(readers_.mutex_);
  STRATA_ASSERT(readers_.pinned_.contains(pinned_));
  readers_.pinned_.erase(readers_.pinned_.find(pinned_));
}

void Readers::add(const Slot& slot) {
  const MutexLock lock(mutex_);
  slots_.insert(&slot);
}

void Readers::remove(const Slot& slot) {
  const MutexLock lock(mutex_);
  slots_.erase(&slot);
}

Readers::Snapshots Readers::in_use(TxnId durable, std::uint64_t branch) const {
  const MutexLock lock(mutex_);
  Snapshots in_use{durable};
  const auto end = branch == kCatalogueBranch ? pinned_.end() : pinned_.lower_bound({branch + 1, 0});
  for (auto pin = pinned_.lower_bound({branch, 0}); pin != end; ++pin) in_use.pinned.push_back(pin->second);
  std::ranges::sort(in_use.pinned);
  for (const Slot* slot : slots_) in_use.horizon = std::min(in_use.horizon, slot->load());
  return in_use;
}

bool Readers::is_pinned(std::uint64_t branch) const {
  const MutexLock lock(mutex_);
  const auto pin = pinned_.lower_bound({branch, 0});
  return pin != pinned_.end() && pin->first == branch;
}

}  // namespace strata
