// Declares a parameter: its name, its type, and whether it may be left out. An op's row lists such
// declarations, and its handler reads through the same ones, so the two cannot disagree.
//
//     const Optional<ParamType::Int> kDelta{"delta", "What to add. By default 1."};
//
// Declare each at namespace scope, since its slot is given out before main() begins.
#pragma once

#include "protocol/op_spec.hpp"
#include "protocol/slot.hpp"

namespace strata::server {

using protocol::ParamType;
using protocol::Presence;
using protocol::Role;

// A declaration of any type.
struct Param {
  explicit Param(protocol::ParamSpec described) noexcept
      : spec(described), slot(protocol::declare_slot(spec.name)) {}

  // NOLINTNEXTLINE(google-explicit-constructor): it stands for its slot among unchecked arguments.
  operator protocol::Slot() const { return slot; }

  protocol::ParamSpec spec;
  protocol::Slot slot;
  // What a String stands for when it is left out.
  std::string_view default_text;
};

template <ParamType Type, Presence Need>
struct TypedParam : Param {
  TypedParam(std::string_view name, std::string_view summary, Role role = Role::Plain) noexcept
      : Param({name, Type, Need, summary, role}) {}
};

template <ParamType Type>
using Required = TypedParam<Type, Presence::Required>;
// Null counts as left out.
template <ParamType Type>
using Optional = TypedParam<Type, Presence::Optional>;
// A user's data that may be left out, and for which null is a value.
using Nullable = TypedParam<ParamType::Any, Presence::Nullable>;

// A String that reads as `fallback` when it is left out.
struct Defaulted : Param {
  Defaulted(std::string_view name, std::string_view fallback, std::string_view summary,
            Presence presence = Presence::Optional) noexcept
      : Param({name, ParamType::String, presence, summary}) {
    default_text = fallback;
  }
};

std::string_view name_of(ParamType type);

}  // namespace strata::server
