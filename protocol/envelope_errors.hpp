// What is said of an envelope of the wrong shape, be it a request or a reply. Free of state.
#pragma once

#include <optional>
#include <string>

#include "core/model/error.hpp"

namespace strata::protocol {

[[noreturn]] inline void throw_not_an_envelope(ValueType actual) {
  throw Error(reason::bad_envelope, "an envelope must be an Object, not " + std::string(name_of(actual)));
}

[[noreturn]] inline void throw_bad_member(std::string_view name, const std::string& complaint) {
  throw Error(reason::bad_envelope, "the envelope's " + in_quotes(name) + " " + complaint,
              {{"member", name}});
}

// `actual` is nothing for a member that is missing.
[[noreturn]] inline void throw_member_type(std::string_view name, ValueType wanted,
                                           std::optional<ValueType> actual) {
  if (!actual) throw_bad_member(name, "is missing");
  throw_bad_member(
      name, "must be of type " + std::string(name_of(wanted)) + ", not " + std::string(name_of(*actual)));
}

}  // namespace strata::protocol
