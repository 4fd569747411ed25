#include "core/primitive.hpp"

#include <algorithm>
#include <array>

namespace strata {
namespace {

constexpr std::array<std::string_view, 6> kNames{"event", "json", "kv", "state", "trace", "vector"};

}  // namespace

std::string_view name_of(Primitive primitive) { return kNames.at(static_cast<std::size_t>(primitive)); }

std::optional<Primitive> primitive_named(std::string_view name) {
  const auto* found = std::ranges::find(kNames, name);
  if (found == kNames.end()) return std::nullopt;
  return static_cast<Primitive>(found - kNames.begin());
}

Object to_object(const Subject& subject) {
  Object object{{"primitive", name_of(subject.primitive)}, {"key", subject.key}};
  if (subject.collection) object["collection"] = *subject.collection;
  return object;
}

}  // namespace strata
