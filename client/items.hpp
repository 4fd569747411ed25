// Values that are fetched as they are asked for. It owns its place among them. One thread at a time.
#pragma once

#include <cstddef>
#include <functional>
#include <iterator>
#include <optional>
#include <utility>

#include "core/model/value.hpp"

namespace strata {

// A range for one pass.
class Items {
 public:
  class Iterator {
   public:
    using value_type = Value;
    using difference_type = std::ptrdiff_t;

    Value& operator*() const { return *items_->current_; }
    Iterator& operator++() {
      items_->current_ = items_->next();
      return *this;
    }
    void operator++(int) { ++*this; }
    bool operator==(std::default_sentinel_t /*end*/) const { return !items_->current_; }

   private:
    friend class Items;
    explicit Iterator(Items& items) : items_(&items) {}

    Items* items_;
  };

  Items(Items&&) = default;
  Items& operator=(Items&&) = default;
  ~Items() = default;

  // Nothing at the end. If it throws, it has not moved, and may be called again.
  std::optional<Value> next() { return next_(); }

  // Goes on after the last item that was handed out.
  Iterator begin() { return ++Iterator(*this); }
  static std::default_sentinel_t end() { return {}; }

 private:
  friend class Handle;
  explicit Items(std::function<std::optional<Value>()> next) : next_(std::move(next)) {}

  std::function<std::optional<Value>()> next_;
  std::optional<Value> current_;
};

}  // namespace strata
