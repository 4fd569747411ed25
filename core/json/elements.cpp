#include "core/json/elements.hpp"

#include <algorithm>
#include <limits>

#include "core/model/growth.hpp"

namespace strata::json {

std::uint64_t Elements::length() const {
  constexpr std::uint64_t kHighestInt = std::numeric_limits<std::int64_t>::max();
  HoleCounter counter(view_);
  std::uint64_t length = 0;
  for (const Value& item : items_)
    length = std::min(length + std::max<std::uint64_t>(counter.next(item), 1), kHighestInt);
  return length;
}

Value* Elements::find(std::uint64_t index) const {
  const Position position = position_of(index);
  return position.item < items_.size() && position.holes == 0 ? &items_[position.item] : nullptr;
}

Value* Elements::fill(std::uint64_t index) {
  const Position position = position_of(index);
  if (position.item == items_.size()) return nullptr;
  return position.holes == 0 ? &items_[position.item]
                             : &split(position, position.holes - position.offset - 1);
}

bool Elements::insert(std::uint64_t index, Value value) {
  const Position position = position_of(index);
  if (position.holes != 0) {
    split(position, position.holes - position.offset) = std::move(value);
  } else if (position.offset == 0) {
    items_.insert(item_at(position.item), std::move(value));
  } else {
    return false;
  }
  return true;
}

std::optional<Value> Elements::remove(std::uint64_t index) {
  const Position position = position_of(index);
  if (position.item == items_.size() || position.holes != 0) return std::nullopt;
  Value removed = std::move(items_[position.item]);
  const auto next = items_.erase(item_at(position.item));
  const std::uint64_t later = position.is_behind_holes && next != items_.end() ? view_.count_holes(*next) : 0;
  if (later != 0) {
    Value& earlier = items_[position.item - 1];
    earlier = view_.make_holes(view_.count_holes(earlier) + later);
    items_.erase(next);
  }
  return removed;
}

Elements::Position Elements::position_of(std::uint64_t index) const {
  if (!view_.count_holes) {
    const std::size_t item = std::min(index, items_.size());
    return {item, index - item};
  }
  HoleCounter counter(view_);
  for (std::size_t item = 0; item < items_.size(); ++item) {
    const bool is_behind_holes = counter.is_behind_holes();
    const std::uint64_t holes = counter.next(items_[item]);
    const std::uint64_t width = std::max<std::uint64_t>(holes, 1);
    if (index < width) return {item, index, holes, is_behind_holes};
    index -= width;
  }
  return {items_.size(), index};
}

Array::iterator Elements::item_at(std::size_t item) const {
  return items_.begin() + static_cast<std::ptrdiff_t>(item);
}

Value& Elements::split(const Position& position, std::uint64_t after) {
  expect_append(items_);
  std::size_t item = position.item;
  items_[item] = Value();
  if (position.offset != 0) items_.insert(item_at(item++), view_.make_holes(position.offset));
  if (after != 0) items_.insert(item_at(item + 1), view_.make_holes(after));
  return items_[item];
}

}  // namespace strata::json
