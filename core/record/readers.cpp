#include "core/record/readers.hpp"

namespace strata {

Readers::Pin::Pin(Readers& readers, TxnId snapshot) : readers_(readers), snapshot_(snapshot) {
  const std::scoped_lock lock(readers_.mutex_);
  readers_.pinned_.insert(snapshot_);
}

Readers::Pin::~Pin() {
  const std::scoped_lock lock(readers_.mutex_);
  readers_.pinned_.erase(readers_.pinned_.find(snapshot_));
}

void Readers::add(const Slot& slot) {
  const std::scoped_lock lock(mutex_);
  slots_.insert(&slot);
}

void Readers::remove(const Slot& slot) {
  const std::scoped_lock lock(mutex_);
  slots_.erase(&slot);
}

Readers::Needs Readers::needs(TxnId durable) const {
  const std::scoped_lock lock(mutex_);
  Needs needs{durable, {pinned_.begin(), pinned_.end()}};
  for (const Slot* slot : slots_) needs.horizon = std::min(needs.horizon, slot->load());
  return needs;
}

}  // namespace strata
