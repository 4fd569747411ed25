#include "core/model/value_builder.hpp"

#include <algorithm>

#include "core/model/error.hpp"
#include "core/model/growth.hpp"

namespace strata {
namespace {

// A declared size reserves no more than this, so that a short message cannot claim much memory.
constexpr std::size_t kMaxReserved = 256;
constexpr std::size_t kUsualSize = 4;

std::size_t room_for(std::size_t hint) { return std::min(hint, kMaxReserved); }

}  // namespace

void BuildLimits::check_values(std::size_t count) const {
  if (count <= values) return;
  throw Error(reason::request_too_large,
              "the request holds more than " + std::to_string(values) + " values; split it",
              {{"limit", values}});
}

void BuildLimits::check_nesting(std::size_t depth) const {
  if (depth <= nesting) return;
  throw Error(reason::nesting_too_deep,
              "arrays and objects nest deeper than " + std::to_string(nesting) + " levels",
              {{"limit", nesting}});
}

void ValueBuilder::begin_array(std::size_t size) { open(false).items.reserve(room_for(size)); }

void ValueBuilder::end_array() {
  Array finished(std::move(open_.back().items));
  open_.pop_back();
  place(std::move(finished));
}

void ValueBuilder::begin_object(std::size_t size) { open(true).members.reserve(room_for(size)); }

void ValueBuilder::key(std::string_view name) {
  expect_append(open_.back().members, name.size());
  open_.back().members.emplace_back().key = name;
}

void ValueBuilder::end_object() {
  Object finished(std::move(open_.back().members));
  open_.pop_back();
  place(std::move(finished));
}

Value ValueBuilder::take() {
  count_ = 0;
  return std::exchange(root_, {});
}

Value& ValueBuilder::last() {
  if (open_.empty()) return root_;
  return open_.back().is_object ? open_.back().members.back().value : open_.back().items.back();
}

void ValueBuilder::drop_last() {
  last() = {};
  if (!open_.empty() && !open_.back().is_object) open_.back().items.pop_back();
}

const Value* ValueBuilder::partial_member(std::string_view name) const {
  if (open_.empty()) return root_.find(name);
  const auto& members = open_.front().members;
  const auto found = std::ranges::find(members.rbegin(), members.rend(), name, &Member::key);
  return found == members.rend() ? nullptr : &found->value;
}

ValueBuilder::Open& ValueBuilder::open(bool is_object) {
  limits_.check_nesting(open_.size() + 1);
  count();
  open_.reserve(kUsualSize);
  Open& opened = open_.emplace_back();
  opened.is_object = is_object;
  return opened;
}

}  // namespace strata
