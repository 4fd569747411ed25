#include "core/watch.hpp"

#include "core/record/engine.hpp"

namespace strata {

Watch::Watch(Engine& engine, std::unique_ptr<Watcher> watcher)
    : engine_(engine), watcher_(std::move(watcher)) {}

Watch::Watch(Watch&& other) noexcept = default;

Watch::~Watch() {
  if (watcher_) engine_.between_commits([this] { engine_.watchers().remove(*watcher_); });
}

}  // namespace strata
