// An Array's elements by index, where one item may stand for a span of holes. Spans are never expanded.
#pragma once

#include <optional>

#include "core/model/json_view.hpp"

namespace strata::json {

// Takes an Array's items in order, and tells how many holes each stands for.
class HoleCounter {
 public:
  explicit HoleCounter(const View& view) : view_(view) {}

  // Encodings merge adjacent spans, so what looks like one right behind another is shown as an Object.
  std::uint64_t next(const Value& item) {
    last_ = last_ == 0 && view_.count_holes && item.is<Object>() ? view_.count_holes(item) : 0;
    return last_;
  }
  bool is_behind_holes() const { return last_ != 0; }

 private:
  const View& view_;
  std::uint64_t last_ = 0;
};

// The Array and the view must outlive this.
class Elements {
 public:
  Elements(Array& items, const View& view) : items_(items), view_(view) {}

  // With the holes. It stops at the highest Int.
  std::uint64_t length() const;
  // Null at a hole, and past the end.
  Value* find(std::uint64_t index) const;
  // The same, but a hole becomes a Null, which splits its span.
  Value* fill(std::uint64_t index);
  // Moves the later elements up. False if the index is above the length.
  bool insert(std::uint64_t index, Value value);
  // Moves the later elements down, and merges spans that then meet. Nothing where find() gives null.
  std::optional<Value> remove(std::uint64_t index);

 private:
  struct Position {
    // The number of items, if the index is past the end.
    std::size_t item = 0;
    // How far into that item's span of holes, or past the end.
    std::uint64_t offset = 0;
    std::uint64_t holes = 0;
    bool is_behind_holes = false;
  };

  Position position_of(std::uint64_t index) const;
  Array::iterator item_at(std::size_t item) const;
  // Puts a Null between the holes before the position and `after` more.
  Value& split(const Position& position, std::uint64_t after);

  Array& items_;
  const View& view_;
};

}  // namespace strata::json
