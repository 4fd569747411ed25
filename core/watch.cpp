#include "core/watch.hpp"

#include "core/record/txn_manager.hpp"

namespace strata {

Watch::Watch(Engine& engine, std::unique_ptr<Watcher> watcher)
    : engine_(engine), watcher_(std::move(watcher)) {}

Watch::Watch(Watch&& other) noexcept = default;

Watch::~Watch() {
  if (watcher_) engine_.watchers().remove(*watcher_);
}

TxnId Watch::quiet_through() const {
  return engine_.between_commits(
      [this] { return watcher_->woken_by != 0 ? watcher_->woken_by - 1 : engine_.store().newest(); });
}

}  // namespace strata
