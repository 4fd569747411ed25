// How results that span the six primitives say which record they mean.
// Plain values that own their data, and functions that any thread may call.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "core/model/value.hpp"

namespace strata {

// In the order of their names.
enum class Primitive : std::uint8_t { Event, Json, Kv, State, Trace, Vector };

std::string_view name_of(Primitive primitive);
std::optional<Primitive> primitive_named(std::string_view name);

struct Subject {
  Primitive primitive = Primitive::Kv;
  // An event's stream. Empty for a trace.
  std::string key;
  // Set for a vector.
  std::optional<std::string> collection;

  auto operator<=>(const Subject&) const = default;
};

// The wire form, {primitive, key, collection if a vector}.
Object to_object(const Subject& subject);

}  // namespace strata
