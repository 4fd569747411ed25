// The large events that event streams are in the middle of sending. Readers of the same event share one copy,
// and together the copies leave half of the memory in flight to requests. Thread-safe.
#pragma once

#include <map>
#include <memory>
#include <string>

#include "base/mutex.hpp"
#include "server/limits/budget.hpp"

namespace strata::server {

class SharedEvents {
 public:
  class Event;

  explicit SharedEvents(Budget& budget) : budget_(budget) {}

  const Budget& budget() const { return budget_; }
  // Null if there is no room for it now. It must not outlive this.
  std::shared_ptr<const Event> share(std::string text);

 private:
  using ByText = std::multimap<std::string_view, std::weak_ptr<const Event>>;

  Budget& budget_;
  Mutex mutex_;
  ByText events_ ABSL_GUARDED_BY(mutex_);
  std::size_t bytes_ ABSL_GUARDED_BY(mutex_) = 0;
};

class SharedEvents::Event {
 public:
  // For share() alone.
  Event(SharedEvents& owner, std::string text);
  ~Event();
  Event(const Event&) = delete;
  Event& operator=(const Event&) = delete;

  std::string_view text() const { return text_; }
  const Claim& claim() const { return claim_; }

 private:
  friend class SharedEvents;

  SharedEvents& owner_;
  const std::string text_;
  Claim claim_;
  ByText::iterator place_;
};

}  // namespace strata::server
