// Every op, by name. It never changes, so any thread may read it.
#pragma once

#include <span>

#include "server/ops/op.hpp"

namespace strata::server {

// An op, and all that a client needs to know of it.
struct Entry {
  Op op;
  protocol::OpSpec spec;
};

// In the order of the reference page.
std::span<const Entry> all_ops();
// Null if there is none.
const Entry* find_op(std::string_view name);
// The same, but throws `unknown_op`.
const Entry& require_op(std::string_view name);

Demand demand_of(const Op& op, const Object& params);
std::string_view name_of(protocol::ParamType type);

}  // namespace strata::server
