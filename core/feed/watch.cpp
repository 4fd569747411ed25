#include "core/watch.hpp"

#include "core/feed/watchers.hpp"
#include "core/txn/txn_manager.hpp"

namespace strata {

Watch::Watch(TxnManager& manager, std::unique_ptr<Watcher> watcher)
    : manager_(manager), watcher_(std::move(watcher)) {}

Watch::Watch(Watch&& other) noexcept = default;

Watch::~Watch() {
  if (watcher_) manager_.service<Watchers>().remove(*watcher_);
}

TxnId Watch::quiet_through() const {
  return manager_.between_commits(
      [this] { return watcher_->woken_by != 0 ? watcher_->woken_by - 1 : manager_.store().newest(); });
}

}  // namespace strata
