// Results as people read them. All that it returns is safe for a terminal. Free of state.
#pragma once

#include <string>

#include "core/model/value.hpp"
#include "protocol/op_spec.hpp"

namespace strata::cli {

// Stands for a missing value, in output and in arguments.
inline constexpr std::string_view kNil = "(nil)";

// For an op of shape Data or DataList, `result` is that of its versioned twin, where it has one.
std::string render(const protocol::OpSpec& op, const Value& result);

}  // namespace strata::cli
