#include "server/limits/shared_events.hpp"

#include "base/assert.hpp"

namespace strata::server {

std::shared_ptr<const SharedEvents::Event> SharedEvents::share(std::string text) {
  const MutexLock lock(mutex_);
  for (auto [same, end] = events_.equal_range(text); same != end; ++same) {
    // Its last reader may be letting go of it.
    if (std::shared_ptr<const Event> event = same->second.lock()) return event;
  }
  if (bytes_ > 0 && bytes_ + text.size() > budget_.limit() / 2) return nullptr;
  const auto event = std::make_shared<Event>(*this, std::move(text));
  event->place_->second = event;
  return event;
}

// The owner's mutex is held.
SharedEvents::Event::Event(SharedEvents& owner, std::string text)
    : owner_(owner),
      text_(std::move(text)),
      claim_(owner.budget_),
      place_(owner.events_.emplace(text_, std::weak_ptr<const Event>())) {
  claim_.set(text_.size());
  owner_.bytes_ += text_.size();
}

SharedEvents::Event::~Event() {
  const MutexLock lock(owner_.mutex_);
  owner_.events_.erase(place_);
  STRATA_ASSERT(owner_.bytes_ >= text_.size());
  owner_.bytes_ -= text_.size();
}

}  // namespace strata::server
