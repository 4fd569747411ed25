// Every op, by name. It never changes, so any thread may read it.
#pragma once

#include <span>

#include "server/api/op.hpp"

namespace strata::server {

// An op, and all that a client needs to know of it.
struct Entry {
  Op op;
  protocol::OpSpec spec;
  // Whose data it works on, if it is a data op.
  std::optional<Primitive> primitive;
};

// In the order of the reference page.
std::span<const Entry> all_ops();
// Null if there is none.
const Entry* find_op(std::string_view name);
const protocol::OpSpec* find_spec(std::string_view name);
// As find_op(), but throws `unknown_op`.
const Entry& require_op(std::string_view name);
// The same, with the ops that are for other nodes alone. Those lie just behind all_ops().
const Entry& require_op_for_peer(std::string_view name);

// What comes before the dot, `substrate.` aside.
std::string_view family_of(std::string_view op);
Demand demand_of(const Op& op, const Object& params);
std::string_view name_of(protocol::ParamType type);

}  // namespace strata::server
