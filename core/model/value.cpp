#include "core/model/value.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "core/model/error.hpp"

namespace strata {
namespace {

auto position_of(auto& members, std::string_view key) {
  return std::lower_bound(members.begin(), members.end(), key,
                          [](const Member& member, std::string_view sought) { return member.key < sought; });
}

}  // namespace

Object::Object(std::vector<Member> members) : members_(std::move(members)) {
  const auto out_of_order = [](const Member& a, const Member& b) { return a.key >= b.key; };
  if (std::ranges::adjacent_find(members_, out_of_order) == members_.end()) return;
  std::ranges::stable_sort(members_, {}, &Member::key);
  // Going backwards keeps the last of each run of equal keys.
  const auto kept = std::unique(members_.rbegin(), members_.rend(),
                                [](const Member& a, const Member& b) { return a.key == b.key; });
  members_.erase(members_.begin(), kept.base());
}

Object::Object(std::initializer_list<Member> members) : Object(std::vector<Member>(members)) {}

const Value* Object::find(std::string_view key) const {
  // Most Objects are small, and most of their keys differ in length.
  if (constexpr std::size_t kFew = 8; members_.size() <= kFew) {
    for (const Member& member : members_) {
      if (member.key == key) return &member.value;
    }
    return nullptr;
  }
  const auto found = position_of(members_, key);
  return found != members_.end() && found->key == key ? &found->value : nullptr;
}

Value* Object::find(std::string_view key) { return const_cast<Value*>(std::as_const(*this).find(key)); }

Value& Object::operator[](std::string_view key) {
  auto found = position_of(members_, key);
  if (found == members_.end() || found->key != key) found = members_.insert(found, {std::string(key), {}});
  return found->value;
}

bool Object::erase(std::string_view key) {
  const auto found = position_of(members_, key);
  if (found == members_.end() || found->key != key) return false;
  members_.erase(found);
  return true;
}

std::vector<Member> Object::release() && { return std::move(members_); }

bool Object::operator==(const Object& other) const { return members_ == other.members_; }

std::string_view name_of(ValueType type) {
  static constexpr std::array<std::string_view, 8> kNames{"Null",   "Bool",  "Int",   "Float",
                                                          "String", "Bytes", "Array", "Object"};
  return kNames.at(static_cast<std::size_t>(type));
}

void Value::throw_overflow() {
  throw Error(reason::overflow, "an Int holds -2^63 to 2^63 - 1; store a larger number as a String or Bytes");
}

const Value* Value::find(std::string_view key) const {
  const auto* members = get_if<Object>();
  return members ? members->find(key) : nullptr;
}

bool Value::operator==(const Value& other) const { return data_ == other.data_; }

bool identical(const Value& a, const Value& b) {
  if (a.type() != b.type()) return false;
  switch (a.type()) {
    case ValueType::Float: {
      const double x = a.as<double>();
      const double y = b.as<double>();
      return std::isnan(x) ? std::isnan(y) : x == y && std::signbit(x) == std::signbit(y);
    }
    case ValueType::Array: return std::ranges::equal(a.as<Array>(), b.as<Array>(), identical);
    case ValueType::Object:
      return std::ranges::equal(a.as<Object>(), b.as<Object>(), [](const Member& x, const Member& y) {
        return x.key == y.key && identical(x.value, y.value);
      });
    default: return a == b;
  }
}

std::size_t nesting_of(const Value& value) {
  std::size_t inner = 0;
  if (const auto* items = value.get_if<Array>()) {
    for (const Value& item : *items) inner = std::max(inner, nesting_of(item));
  } else if (const auto* members = value.get_if<Object>()) {
    for (const Member& member : *members) inner = std::max(inner, nesting_of(member.value));
  } else {
    return 0;
  }
  return inner + 1;
}

}  // namespace strata
