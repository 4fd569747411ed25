// How a client sees a stored value. In the plain view, which is the default, every Object is a container and
// every item of an Array is one element. An encoding with tags stores them as Objects, and says here which.
// It owns nothing, and any thread may use it.
#pragma once

#include "core/model/value.hpp"

namespace strata::json {

struct View {
  // A member of every tagged value and of every span of holes, so that the rest need not be decoded.
  const Member* mark = nullptr;
  bool (*is_tagged)(const Value& value) = nullptr;
  // How many missing elements an Array's item stands for; 0 if it is no span of holes.
  std::uint64_t (*count_holes)(const Value& item) = nullptr;
  // Throws Error if the span would be too long.
  Value (*make_holes)(std::uint64_t count) = nullptr;

  // A tagged value is one leaf, with no places inside it.
  bool shows_as_tag(const Value& value) const { return is_tagged && is_tagged(value); }
  bool shows_as_object(const Value& value) const { return value.is<Object>() && !shows_as_tag(value); }
};

}  // namespace strata::json
